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


class GrantRole(IdentityCommand[Administered], frozen=True):
    member: str
    actor: str
    role: str


class SetBan(IdentityCommand[Administered], frozen=True):
    member: str
    actor: str
    banned: bool
