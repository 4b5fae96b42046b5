"""Published by ledger. Streams: `account-<member id>`. Amounts are whole microjoules."""

from datetime import datetime

from keystead_shared.contracts.event import Event, Id, KeyedHash


class LedgerEvent(Event, frozen=True, kw_only=True):
    """`change` is to the balance. `balance` and `reserved` are as it left them.

    `request` and `fingerprint` are keyed hashes of the idempotency key, and of what was asked under it.
    """

    abstract = True
    member_id: Id
    change: int
    balance: int
    reserved: int
    actor: str | None = None
    request: KeyedHash | None = None
    fingerprint: KeyedHash | None = None


class HoldEvent(LedgerEvent, frozen=True, kw_only=True):
    abstract = True
    hold_id: Id
    held: int


class AccountOpened(LedgerEvent, frozen=True, kw_only=True):
    """A member's energy account was opened with its trial credit."""

    reputation: int


class EnergyCredited(LedgerEvent, frozen=True):
    """Energy was added."""


class ReferralCredited(EnergyCredited, frozen=True, kw_only=True):
    """A member was rewarded for one whom they referred."""

    referred_id: Id


class EnergyCharged(LedgerEvent, frozen=True):
    """Energy was spent."""


class EnergyReserved(HoldEvent, frozen=True, kw_only=True):
    """Energy was set aside, until the hold is settled, released or expires."""

    expires_at: datetime


class HoldSettled(HoldEvent, frozen=True):
    """Some or all of a hold was spent, and the rest set free."""


class HoldReleased(HoldEvent, frozen=True):
    """A hold was set free unspent."""


class HoldExpired(HoldEvent, frozen=True):
    """A hold ran out unspent."""


class ReputationSet(LedgerEvent, frozen=True, kw_only=True):
    """A member's reputation was set, from 0 to 100."""

    reputation: int


class RequestRefused(LedgerEvent, frozen=True, kw_only=True):
    """A write was refused, as for an overdraft. A retry under its key is refused alike."""

    reason: str


class AccountClosed(LedgerEvent, frozen=True):
    """An erased member's account was closed, and its balance lapsed."""
