"""A guard for Litestar routes."""

from collections.abc import Collection
from typing import Any

from litestar.connection import ASGIConnection
from litestar.exceptions import HTTPException, NotAuthorizedException, PermissionDeniedException
from litestar.handlers import BaseRouteHandler
from litestar.types import Guard

from keystead_client.admission import Admission, TurnedAway
from keystead_client.clients import AsyncKeystead

__all__ = ["guard"]

_EXCEPTIONS: dict[int, type[HTTPException]] = {401: NotAuthorizedException, 403: PermissionDeniedException}


def guard(
    keystead: AsyncKeystead,
    *,
    optional: bool = False,
    roles: Collection[str] | None = None,
    types: Collection[str] | None = None,
    match_all: bool = False,
) -> Guard:
    """Leaves the caller's `Member` in `request.user`: None if `optional` and no token came."""
    admission = Admission(keystead, optional, roles, types, match_all)

    async def check(connection: ASGIConnection[Any, Any, Any, Any], _: BaseRouteHandler) -> None:
        try:
            connection.scope["user"] = await admission.admit(connection.scope["headers"])
        except TurnedAway as away:
            kind = _EXCEPTIONS.get(away.status, HTTPException)
            raise kind(away.reason, status_code=away.status, headers=away.headers) from None

    return check
