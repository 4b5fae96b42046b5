"""Published by challenge. Streams: `nonce-<SHA-256 of the nonce>`, and `refusal-<random id>`."""

from datetime import datetime

from keystead_shared.contracts.event import Event, Id


class NonceConsumed(Event, frozen=True):
    """A signed challenge was spent. No one can use it again."""

    member_id: Id
    expires_at: datetime


class ChallengeRefused(Event, frozen=True):
    """A sign-in came with a challenge that was forged, out of date or already spent."""

    member_id: Id | None
    reason: str
