"""Published by challenge. Streams: `nonce-<SHA-256 of the nonce>`."""

from datetime import datetime

from keystead_shared.contracts.event import Event, Id


class NonceConsumed(Event, frozen=True):
    """A signed challenge was spent. No one can use it again. At registration there is no member yet."""

    member_id: Id | None
    expires_at: datetime
