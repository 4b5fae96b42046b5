from collections.abc import Sequence
from datetime import datetime

from keystead_session.state import Floor, Session, is_live
from keystead_shared.contracts.refusals import NotAuthenticated
from keystead_shared.contracts.session import Admission, Cutoff
from keystead_shared.contracts.session_events import (
    SessionExtended,
    SessionOpened,
    SessionRevoked,
    SessionsCutOff,
    SessionsCutOffByReset,
)
from keystead_shared.eventstore.aggregate import Decision, Fact

ENDED = "The session has ended"


def open_session(session_id: str, admission: Admission, expires_at: datetime) -> Decision:
    opened = SessionOpened(
        member_id=admission.member_id,
        session_id=session_id,
        user_hash=admission.user_hash,
        ip_hash=admission.ip_hash,
        method=admission.method,
        mfa_used=admission.mfa_used,
        epoch=admission.epoch,
        expires_at=expires_at,
    )
    return [Fact(opened)]


def extend(session: Session | None, now: datetime, expires_at: datetime) -> Decision:
    """The floor needs no look here: a token of a session below it is refused whenever it is checked."""
    if session is None or not is_live(session, None, now):
        raise NotAuthenticated(ENDED)
    if expires_at <= session.expires_at:
        return []
    return [Fact(SessionExtended(session.member_id, session.id, expires_at))]


def revoke(session: Session | None) -> Decision:
    if session is None:
        raise NotAuthenticated(ENDED)
    return [] if session.revoked else [Fact(SessionRevoked(session.member_id, session.id))]


def cut_off(floor: Floor | None, cutoff: Cutoff, sessions: Sequence[Session], now: datetime) -> Decision:
    """The gateway and identity's event both bring each cutoff, in any order. The floor only rises."""
    if floor and floor.epoch >= cutoff.epoch:
        return []
    live = {session.id for session in sessions if session.epoch < cutoff.epoch and is_live(session, floor, now)}
    kept = cutoff.kept_session_id if cutoff.kept_session_id in live else None
    kind = SessionsCutOffByReset if cutoff.cause == "password_reset" else SessionsCutOff
    return [Fact(kind(cutoff.member_id, cutoff.user_hash, cutoff.epoch, cutoff.cause, kept, len(live - {kept})))]
