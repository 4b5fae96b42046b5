from litestar import Response, get, post

from keystead_gateway.errors import errors
from keystead_gateway.flows import sign_in
from keystead_gateway.member_api.sign_in import UserAndToken
from keystead_gateway.member_api.user import User, user_of
from keystead_gateway.request import GatewayRequest
from keystead_gateway.shapes import Done, Shape
from keystead_shared.contracts.session import RevokeSession


class WithUser(Shape, frozen=True):
    message: str
    user: User


@get("/verify", responses=errors(401))
async def verify(request: GatewayRequest) -> WithUser:
    """Check the token and return its member."""
    return WithUser("Token is valid", user_of(await request.backend.members.get(request.bearer.member_id)))


@get("/refresh-token", responses=errors(401))
async def refresh_token(request: GatewayRequest) -> Response[UserAndToken]:
    """Get a fresh token for the same session. It is also in the `Authorization` response header."""
    member, token = await sign_in.renew_token(request.backend, request.bearer)
    body = UserAndToken("Success", user_of(member), token, await request.backend.server_public_key())
    return Response(body, headers={"Authorization": f"Bearer {token}"})


@post("/logout", status_code=200, responses=errors(401))
async def logout(request: GatewayRequest) -> Done:
    """End the session. Once this has answered, no gateway accepts any of its tokens."""
    await request.backend.ask(RevokeSession(request.bearer.session_id))
    return Done("Success")
