"""Commands of the energy ledger. Amounts are whole microjoules."""

from datetime import datetime
from typing import ClassVar, TypeVar

from keystead_shared.contracts.command import Command, Message

R = TypeVar("R")

MICROJOULES_PER_JOULE = 1_000_000
# Up to here, an amount in joules has at most 15 digits, which every JSON reader keeps exactly.
MOST_MICROJOULES = 10**15 - 1


class LedgerCommand(Command[R], frozen=True):
    service: ClassVar[str] = "ledger"


class AccountView(Message, frozen=True):
    balance: int
    earned: int
    spent: int
    reserved: int
    reputation: int
    opened_at: datetime
    updated_at: datetime


class ReadAccount(LedgerCommand[AccountView], frozen=True):
    """Opens the account if `MemberRegistered` has not yet done so."""

    # Sign-in waits for this, and must not wait long on a ledger that hangs.
    timeout: ClassVar[float] = 2
    member_id: str


class CloseAccount(LedgerCommand[None], frozen=True):
    timeout: ClassVar[float] = 2
    member_id: str


class Entry(Message, frozen=True):
    number: int
    kind: str
    time: datetime
    change: int
    balance: int
    reserved: int
    memo: str | None
    hold_id: str | None
    held: int | None
    expires_at: datetime | None
    reputation: int | None


class Entries(Message, frozen=True):
    entries: list[Entry]
    next_cursor: int | None


class ReadHistory(LedgerCommand[Entries], frozen=True):
    member_id: str
    before: int | None
    limit: int


class Write(LedgerCommand[Entry], frozen=True, kw_only=True):
    """`key` is the actor's idempotency key: the same write again gets the first one's result."""

    member_id: str
    actor: str
    key: str
    memo: str | None = None


class Credit(Write, frozen=True):
    amount: int


class Charge(Write, frozen=True):
    amount: int


class Reserve(Write, frozen=True):
    amount: int
    seconds: int


class Settle(Write, frozen=True):
    """Without an amount, the whole hold."""

    hold_id: str
    amount: int | None


class Release(Write, frozen=True):
    hold_id: str


class SetReputation(Write, frozen=True):
    reputation: int
