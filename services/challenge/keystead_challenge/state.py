from datetime import datetime

import msgspec

from keystead_shared.contracts.challenge_events import NonceConsumed
from keystead_shared.eventstore.aggregate import Aggregate, Fact


class Spent(msgspec.Struct, frozen=True):
    expires_at: datetime


def evolve(spent: Spent | None, fact: Fact, time: datetime) -> Spent:
    if isinstance(fact.event, NonceConsumed):
        return Spent(fact.event.expires_at)
    raise ValueError(f"a nonce cannot take {type(fact.event).__name__}")


NONCE = Aggregate("nonce", Spent, evolve, transient=True)
