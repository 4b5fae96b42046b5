from litestar import post
from litestar.params import JSONBody
from msgspec import UNSET, UnsetType

from keystead_gateway.errors import errors
from keystead_gateway.flows import account, sign_in
from keystead_gateway.request import GatewayRequest
from keystead_gateway.shapes import Shape, joules
from keystead_shared.contracts.identity import DetailChanges, RegisterMember


class Registration(Shape, frozen=True):
    username: str
    email: str
    password: str
    mnemonic: str | None = None
    display_name: str | None = None
    timezone: str | None = None
    direct_challenge: bool | None = None


class NewMember(Shape, frozen=True):
    token: str | None
    member_id: str
    energy_balance: float | None
    mnemonic: str | UnsetType = UNSET


class Registered(Shape, frozen=True):
    message: str
    data: NewMember
    mnemonic: str | UnsetType = UNSET


@post("/register", status_code=201, responses=errors())
async def register(request: GatewayRequest, data: JSONBody[Registration]) -> Registered:
    """Create an account. Without a `mnemonic`, the server makes one and returns it this once."""
    command = RegisterMember(
        username=data.username,
        email=data.email,
        password=data.password,
        mnemonic=data.mnemonic,
        details=DetailChanges(
            display_name=data.display_name, timezone=data.timezone, direct_challenge=data.direct_challenge
        ),
        accept_language=request.headers.get("accept-language", "")[:1024],
        address=request.address,
    )
    member, token, mnemonic = await sign_in.register(request.backend, command)
    energy = await account.energy(request.backend, member.id)
    created = NewMember(token, member.id, joules(energy.balance) if energy else None, mnemonic or UNSET)
    return Registered("Registration successful", created, created.mnemonic)
