"""For admins and the command line. `member` is an id, a username or an email address."""

from keystead_shared.contracts.command import Message
from keystead_shared.contracts.identity.member import IdentityCommand, MemberView
from keystead_shared.contracts.session import Cutoff

GRANTABLE_ROLES = ("admin", "auditor", "system", "child")
# The actor of what is done from the command line. Any other actor is a member's id.
OPERATOR = "operator"


class Administered(Message, frozen=True):
    """`member` is None after an erasure."""

    member: MemberView | None
    cutoff: Cutoff | None


class FindMember(IdentityCommand[MemberView], frozen=True):
    member: str


class Found(Message, frozen=True):
    members: list[MemberView]
    next_cursor: str | None


class SearchMembers(IdentityCommand[Found], frozen=True):
    text: str
    cursor: str | None
    limit: int


class Action(IdentityCommand[Administered], frozen=True):
    member: str
    actor: str


class SetRole(Action, frozen=True):
    role: str
    held: bool


class SetBan(Action, frozen=True):
    banned: bool


class Unlock(Action, frozen=True):
    pass


class RemoveSecondFactor(Action, frozen=True):
    pass


class SignOut(Action, frozen=True):
    pass


class SetStorage(Action, frozen=True):
    quota: int | None
    used: int | None


class Erase(Action, frozen=True):
    pass


class ForgiveAppDevice(IdentityCommand[None], frozen=True):
    device_id: str
    actor: str
