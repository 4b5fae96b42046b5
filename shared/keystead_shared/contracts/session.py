"""Commands of the session service."""

from typing import ClassVar, TypeVar

from keystead_shared.contracts.command import Command, Message

R = TypeVar("R")

LEASE_SECONDS = 1.0


class SessionCommand(Command[R], frozen=True):
    service: ClassVar[str] = "session"


class Admission(Message, frozen=True):
    """Identity's word that a member may have a session.

    A member's epoch rises with each change of credentials; `epoch` is the one they were checked against.
    """

    member_id: str
    username: str
    member_type: str
    epoch: int
    method: str
    mfa_used: bool
    user_hash: str
    ip_hash: str | None


class Cutoff(Message, frozen=True):
    """Ends every session admitted before `epoch`, whenever it was or will be opened."""

    member_id: str
    user_hash: str
    epoch: int
    cause: str
    kept_session_id: str | None = None


class Bearer(Message, frozen=True):
    member_id: str
    session_id: str
    expires_at: int


class OpenSession(SessionCommand[str], frozen=True):
    admission: Admission


class CheckToken(SessionCommand[Bearer], frozen=True):
    timeout: ClassVar[float] = 3
    token: str


class RenewToken(SessionCommand[str], frozen=True):
    session_id: str
    username: str
    member_type: str


class RevokeSession(SessionCommand[None], frozen=True):
    session_id: str


class RevokeSessions(SessionCommand[None], frozen=True):
    cutoff: Cutoff


class Revocations(Message, frozen=True):
    """The members with a revocation after the holder's position. None means: forget everyone."""

    position: int
    member_ids: list[str] | None


class RenewLease(SessionCommand[Revocations], frozen=True):
    """Once the reply is applied, the holder has a lease until `LEASE_SECONDS` after it asked."""

    timeout: ClassVar[float] = 2
    holder: str
    position: int | None


class ReleaseLease(SessionCommand[None], frozen=True):
    timeout: ClassVar[float] = 1
    holder: str
