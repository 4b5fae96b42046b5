from datetime import datetime

import msgspec
from msgspec.structs import replace

from keystead_shared.contracts.ledger_events import AccountClosed, AccountOpened
from keystead_shared.eventstore.aggregate import Aggregate, Fact


class Account(msgspec.Struct, frozen=True):
    """Amounts are whole microjoules."""

    balance: int
    reputation: int
    opened_at: datetime
    updated_at: datetime
    earned: int = 0
    spent: int = 0
    reserved: int = 0
    closed: bool = False


def evolve(account: Account | None, fact: Fact, time: datetime) -> Account:
    match fact.event:
        case AccountOpened(microjoules=balance, reputation=reputation):
            return Account(balance, reputation, time, time)
        case AccountClosed() if account:
            return replace(account, balance=0, reserved=0, closed=True, updated_at=time)
    raise ValueError(f"an account cannot take {type(fact.event).__name__}")


ACCOUNT = Aggregate("account", Account, evolve)
