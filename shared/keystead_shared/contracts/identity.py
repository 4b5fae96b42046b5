"""Commands of the identity service."""

from datetime import datetime
from typing import Any, ClassVar, TypeVar

from keystead_shared.contracts.command import Command, Message
from keystead_shared.contracts.session import Admission, Cutoff
from keystead_shared.crypto import WrappedKey

R = TypeVar("R")

GRANTABLE_ROLES = ("admin", "auditor", "system", "child")
# The actor of what is done from the command line. Any other actor is a member's id.
OPERATOR = "operator"


class IdentityCommand(Command[R], frozen=True):
    service: ClassVar[str] = "identity"


class Details(Message, frozen=True):
    """What members may change about themselves at will."""

    display_name: str = ""
    bio: str = ""
    picture: str = ""
    timezone: str = "UTC"
    currency: str = "USD"
    site_language: str = "en-US"
    dark_mode: bool = False
    direct_challenge: bool = False
    auto_replication: bool = True
    min_redundancy: int = 3
    preferred_regions: tuple[str, ...] = ()


class DetailChanges(Message, frozen=True, omit_defaults=True):
    """None leaves a field as it is."""

    display_name: str | None = None
    bio: str | None = None
    picture: str | None = None
    timezone: str | None = None
    currency: str | None = None
    site_language: str | None = None
    dark_mode: bool | None = None
    direct_challenge: bool | None = None
    auto_replication: bool | None = None
    min_redundancy: int | None = None
    preferred_regions: tuple[str, ...] | None = None


class Role(Message, frozen=True):
    name: str
    granted_at: datetime
    granted_by: str


class MemberView(Message, frozen=True):
    id: str
    username: str
    email: str
    email_verified: bool
    public_key: bytes
    type: str
    roles: tuple[Role, ...]
    details: Details
    storage_quota: int
    storage_used: int
    backup_code_count: int
    created_at: datetime
    updated_at: datetime
    last_login: datetime | None


class Claimant(Message, frozen=True):
    """Whom someone says they are, by username or email address, and the address they call from."""

    name: str
    address: str | None


class Admitted(Message, frozen=True):
    """Identity lets this member in: open a session, after applying the cutoff if there is one."""

    member: MemberView
    admission: Admission
    cutoff: Cutoff | None = None


class Registered(Message, frozen=True):
    admitted: Admitted
    generated_mnemonic: str | None


class RegisterMember(IdentityCommand[Registered], frozen=True):
    username: str
    email: str
    password: str
    mnemonic: str | None
    details: DetailChanges
    accept_language: str
    address: str | None


class LogInWithPassword(IdentityCommand[Admitted], frozen=True):
    claimant: Claimant
    password: str


class Proof(Message, frozen=True):
    """A credential held at this epoch. It stays within one request, and never reaches a client."""

    member_id: str
    epoch: int


class CheckSignature(IdentityCommand[Proof], frozen=True):
    """The first half of a key login. It admits no one, as the challenge is not yet spent."""

    claimant: Claimant
    challenge: str
    signature: str


class LogInWithKey(IdentityCommand[Admitted], frozen=True):
    proof: Proof
    address: str | None


class RecoverWithMnemonic(IdentityCommand[Admitted], frozen=True):
    claimant: Claimant
    mnemonic: str
    new_password: str | None


class ChangePassword(IdentityCommand[Cutoff], frozen=True):
    member_id: str
    session_id: str
    current_password: str
    new_password: str


class ReadWrappedKey(IdentityCommand[WrappedKey], frozen=True):
    proof: Proof


class IssueBackupCodes(IdentityCommand[list[str]], frozen=True):
    member_id: str


class BackupCodeSpent(Message, frozen=True):
    remaining: int
    recovery: Admitted | None


class UseBackupCode(IdentityCommand[BackupCodeSpent], frozen=True):
    member_id: str
    code: str
    new_password: str | None
    address: str | None


class ReadMember(IdentityCommand[MemberView], frozen=True):
    member_id: str


class ChangeDetails(IdentityCommand[MemberView], frozen=True):
    member_id: str
    changes: DetailChanges


class ProvePassword(IdentityCommand[Proof], frozen=True):
    member_id: str
    password: str


class ProveKey(IdentityCommand[Proof], frozen=True):
    member_id: str
    challenge: str
    signature: str


class EraseMember(IdentityCommand[Cutoff], frozen=True):
    proof: Proof


class PrivateRecord(Message, frozen=True):
    version: int
    type: str
    time: datetime
    data: dict[str, Any]


class ReadPrivateHistory(IdentityCommand[list[PrivateRecord]], frozen=True):
    member_id: str
    after: int


class GrantRole(IdentityCommand[MemberView], frozen=True):
    name: str
    role: str
    actor: str
