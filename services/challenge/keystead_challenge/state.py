from datetime import datetime

import msgspec

from keystead_shared.contracts.challenge_events import NonceConsumed
from keystead_shared.eventstore.aggregate import Aggregate, Fact


class Spent(msgspec.Struct, frozen=True):
    expires_at: datetime


def evolve(spent: Spent | None, fact: Fact, time: datetime) -> Spent:
    if isinstance(fact.event, NonceConsumed):
        return Spent(fact.event.expires_at)
    return spent or Spent(time)


NONCE = Aggregate("nonce", Spent, evolve)
# A challenge that is forged or stale has no nonce worth remembering, so its refusal is a stream of one event.
REFUSAL = Aggregate("refusal", Spent, evolve)
