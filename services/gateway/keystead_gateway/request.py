from typing import Any, cast

from litestar import Request
from litestar.connection import ASGIConnection

from keystead_gateway.backend import Backend
from keystead_shared.contracts.identity import Claimant
from keystead_shared.contracts.refusals import InvalidInput
from keystead_shared.contracts.session import Bearer

Connection = ASGIConnection[Any, Any, Any, Any]


def backend_of(connection: Connection) -> Backend:
    return cast(Backend, connection.app.state["backend"])


class GatewayRequest(Request[Any, Any, Any]):
    @property
    def backend(self) -> Backend:
        return backend_of(self)

    @property
    def bearer(self) -> Bearer:
        """Who is calling, on a route whose guard requires a member."""
        return cast(Bearer, self.scope["auth"])

    @property
    def address(self) -> str | None:
        return self.client.host if self.client else None

    def claimant(self, username: str | None, email: str | None) -> Claimant:
        """The username wins when both come."""
        if name := (username or "").strip() or (email or "").strip():
            return Claimant(name, self.address)
        raise InvalidInput(fields={"username": "A username or an email address is required"})
