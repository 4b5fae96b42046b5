"""The one decision that every way in goes through."""

from collections.abc import Sequence
from dataclasses import dataclass

from keystead_identity.state import Member, Stranger
from keystead_shared.contracts.identity_events import LoginFailed, LoginSucceeded
from keystead_shared.contracts.refusals import InvalidCredentials
from keystead_shared.eventstore.aggregate import Decision, Fact, Rejection


@dataclass(frozen=True)
class Attempt:
    """A credential is checked before the decision, which must be quick.

    `proved_epoch` is the member's epoch at that check, or None if it failed.
    """

    method: str
    ip_hash: str | None
    proved_epoch: int | None


def admit(member: Member, attempt: Attempt, effects: Sequence[Fact] = ()) -> Decision:
    """`effects` happen only if the member is let in. A proof older than a change of credentials is void."""
    if attempt.proved_epoch != member.epoch:
        reason = f"invalid_{attempt.method}"
        return _refuse(member.id, member.user_hash, attempt, reason, member.failed_attempts)
    return [*effects, Fact(LoginSucceeded(member.id, attempt.method))]


def turn_away(stranger: Stranger | None, user_hash: str, attempt: Attempt) -> Decision:
    return _refuse(None, user_hash, attempt, "user_not_found", stranger.failed_attempts if stranger else 0)


def _refuse(member_id: str | None, user_hash: str, attempt: Attempt, reason: str, earlier: int) -> Rejection:
    failed = LoginFailed(member_id, user_hash, attempt.ip_hash, attempt.method, reason, earlier + 1)
    return Rejection(InvalidCredentials(), [Fact(failed)])
