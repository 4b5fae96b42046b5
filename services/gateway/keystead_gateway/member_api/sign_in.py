from litestar import post
from litestar.params import JSONBody

from keystead_gateway.errors import errors
from keystead_gateway.flows import account, sign_in
from keystead_gateway.member_api.user import User, user_of
from keystead_gateway.request import GatewayRequest
from keystead_gateway.shapes import Shape, joules
from keystead_shared.contracts.challenge import IssueChallenge


class PasswordLogin(Shape, frozen=True):
    password: str
    username: str | None = None
    email: str | None = None


class LoginData(Shape, frozen=True):
    token: str
    member_id: str
    energy_balance: float | None


class LoggedIn(Shape, frozen=True):
    message: str
    data: LoginData
    token: str
    user: User


@post("/login", status_code=200, responses=errors(401))
async def login(request: GatewayRequest, data: JSONBody[PasswordLogin]) -> LoggedIn:
    """Sign in with a password, and a username or an email address."""
    claimant = request.claimant(data.username, data.email)
    member, token = await sign_in.with_password(request.backend, claimant, data.password)
    energy = await account.energy(request.backend, member.id)
    details = LoginData(token, member.id, joules(energy.balance) if energy else None)
    return LoggedIn("Logged in successfully", details, token, user_of(member))


class Challenge(Shape, frozen=True):
    challenge: str
    message: str
    server_public_key: str


@post("/request-direct-login", status_code=200, responses=errors())
async def request_direct_login(request: GatewayRequest) -> Challenge:
    """Get a challenge, signed by the server, for `/direct-challenge`."""
    issued = await request.backend.ask(IssueChallenge())
    return Challenge(issued.challenge, "Challenge generated", issued.server_public_key)


class SignedChallenge(Shape, frozen=True):
    challenge: str
    signature: str
    username: str | None = None
    email: str | None = None


class UserAndToken(Shape, frozen=True):
    message: str
    user: User
    token: str
    server_public_key: str


@post("/direct-challenge", status_code=200, responses=errors(401))
async def direct_challenge(request: GatewayRequest, data: JSONBody[SignedChallenge]) -> UserAndToken:
    """Sign in with the identity key's signature of the challenge's 104 bytes, in hex."""
    claimant, server_key = (
        request.claimant(data.username, data.email),
        await request.backend.server_public_key(),
    )
    member, token = await sign_in.with_key(request.backend, claimant, data.challenge, data.signature)
    return UserAndToken("Logged in successfully", user_of(member), token, server_key)


class Recovery(Shape, frozen=True):
    email: str
    mnemonic: str
    new_password: str | None = None


class RecoveryData(Shape, frozen=True):
    token: str
    member_id: str
    password_reset: bool


class Recovered(Shape, frozen=True):
    message: str
    data: RecoveryData


@post("/recover", status_code=200, responses=errors(401))
async def recover(request: GatewayRequest, data: JSONBody[Recovery]) -> Recovered:
    """Get back in with the mnemonic, and optionally set a password. All earlier sessions end."""
    claimant = request.claimant(None, data.email)
    member, token = await sign_in.with_mnemonic(request.backend, claimant, data.mnemonic, data.new_password)
    details = RecoveryData(token, member.id, password_reset=data.new_password is not None)
    return Recovered("Account recovered successfully", details)
