"""A session is a stream of its own, so that a sign-in costs the same however many came before it."""

from datetime import datetime

import msgspec
from msgspec.structs import replace

from keystead_shared.contracts.session_events import (
    SessionExtended,
    SessionOpened,
    SessionRevoked,
    SessionsCutOff,
)
from keystead_shared.eventstore.aggregate import Aggregate, Fact


class Session(msgspec.Struct, frozen=True):
    id: str
    member_id: str
    epoch: int
    expires_at: datetime
    revoked: bool = False


class Floor(msgspec.Struct, frozen=True):
    """The lowest epoch at which a member's sessions still count."""

    epoch: int
    kept_session_id: str | None


def is_live(session: Session, floor: Floor | None, now: datetime) -> bool:
    above_floor = floor is None or session.epoch >= floor.epoch or session.id == floor.kept_session_id
    return above_floor and not session.revoked and now < session.expires_at


def evolve_session(session: Session | None, fact: Fact, time: datetime) -> Session:
    match fact.event:
        case SessionOpened() as opened:
            return Session(opened.session_id, opened.member_id, opened.epoch, opened.expires_at)
        case SessionExtended(expires_at=expires_at) if session:
            return replace(session, expires_at=expires_at)
        case SessionRevoked() if session:
            return replace(session, revoked=True)
    raise ValueError(f"a session cannot take {type(fact.event).__name__}")


def evolve_floor(floor: Floor | None, fact: Fact, time: datetime) -> Floor:
    if isinstance(fact.event, SessionsCutOff):
        return Floor(fact.event.epoch, fact.event.kept_session_id)
    raise ValueError(f"a floor cannot take {type(fact.event).__name__}")


SESSION = Aggregate("session", Session, evolve_session)
FLOOR = Aggregate("cutoff", Floor, evolve_floor)
