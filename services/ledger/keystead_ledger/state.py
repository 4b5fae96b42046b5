from datetime import datetime

import msgspec
from msgspec.structs import replace

from keystead_shared.contracts import ledger_events as events
from keystead_shared.contracts.event import Event
from keystead_shared.eventstore.aggregate import Aggregate, Fact


class Hold(msgspec.Struct, frozen=True):
    id: str
    amount: int
    expires_at: datetime


class Account(msgspec.Struct, frozen=True):
    """Amounts are whole microjoules. The trial credit is in the balance, and is not earned."""

    balance: int
    reputation: int
    opened_at: datetime
    updated_at: datetime
    earned: int = 0
    spent: int = 0
    holds: tuple[Hold, ...] = ()
    referrals: int = 0
    closed: bool = False

    @property
    def reserved(self) -> int:
        return sum(hold.amount for hold in self.holds)

    @property
    def expires_at(self) -> datetime | None:
        """When there is next a hold to release."""
        return min((hold.expires_at for hold in self.holds), default=None)


def evolve(account: Account | None, fact: Fact, time: datetime) -> Account:
    event = fact.event
    if isinstance(event, events.AccountOpened):
        return Account(event.change, event.reputation, time, time)
    if account is None or not isinstance(event, events.LedgerEvent):
        raise ValueError(f"an account cannot take {type(event).__name__}")
    if isinstance(event, events.RequestRefused):
        return account
    account = replace(account, balance=account.balance + event.change, updated_at=time)
    match event:
        case events.EnergyCredited():
            referrals = account.referrals + isinstance(event, events.ReferralCredited)
            return replace(account, earned=account.earned + event.change, referrals=referrals)
        case events.EnergyReserved():
            return replace(account, holds=(*account.holds, Hold(event.hold_id, event.held, event.expires_at)))
        case events.HoldEvent():
            holds = tuple(hold for hold in account.holds if hold.id != event.hold_id)
            return replace(account, holds=holds, spent=account.spent - event.change)
        case events.ReputationSet():
            return replace(account, reputation=event.reputation)
        case events.AccountClosed():
            return replace(account, holds=(), closed=True)
    return replace(account, spent=account.spent - event.change)


def _request_of(event: Event) -> str | None:
    return event.request if isinstance(event, events.LedgerEvent) else None


# An entry's private half is its memo.
ACCOUNT = Aggregate(
    "account", Account, evolve, private=str, erased=lambda account: account.closed, event_claim=_request_of
)
