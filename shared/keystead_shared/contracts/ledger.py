"""Commands of the energy ledger. Amounts are whole microjoules."""

from datetime import datetime
from typing import ClassVar, TypeVar

from keystead_shared.contracts.command import Command, Message

R = TypeVar("R")

MICROJOULES_PER_JOULE = 1_000_000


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
