from datetime import datetime, timedelta
from typing import Any, NamedTuple

from keystead_ledger.state import Account, Hold, evolve
from keystead_shared.contracts import ledger
from keystead_shared.contracts import ledger_events as events
from keystead_shared.contracts.refusals import Conflict, InvalidInput, NotFound, Refusal
from keystead_shared.eventstore.aggregate import Decision, Fact, Rejection
from keystead_shared.wording import t

TRIAL_CREDIT = 1000 * ledger.MICROJOULES_PER_JOULE
FULL_REPUTATION = 100
MOST_HOLDS = 500
REFERRAL_REWARD = 100 * ledger.MICROJOULES_PER_JOULE
MOST_REFERRALS = 10
_LONGEST_HOLD_SECONDS = 7 * 24 * 3600

_REFUSALS: dict[str, tuple[type[Refusal], str]] = {
    "overdraft": (Conflict, t("The account has too little energy available")),
    "overflow": (Conflict, t("A balance must stay below 1,000,000,000 J")),
    "too_many_holds": (Conflict, t("An account has at most {most} holds at once", most=MOST_HOLDS)),
    "more_than_held": (Conflict, t("The amount is more than the hold")),
    "no_such_hold": (NotFound, t("No such hold: it may be settled, released or expired")),
    "closed": (NotFound, t("The account is closed")),
}


class Request(NamedTuple):
    """The keyed hashes that a write's event carries."""

    key: str
    fingerprint: str


def refusal_for(reason: str) -> Refusal:
    kind, detail = _REFUSALS[reason]
    return kind(detail)


def bring_up_to_date(account: Account | None, member_id: str, now: datetime) -> tuple[Account, list[Fact]]:
    """Every decision starts here: the account is opened if it must be, and holds that have run out are released."""
    facts = []
    if account is None:
        opened = events.AccountOpened(
            member_id=member_id, change=TRIAL_CREDIT, balance=TRIAL_CREDIT, reserved=0, reputation=FULL_REPUTATION
        )
        facts.append(Fact(opened))
        account = evolve(None, facts[-1], now)
    for hold in account.holds:
        if hold.expires_at <= now:
            facts.append(Fact(events.HoldExpired(member_id=member_id, **_ending(account, hold, 0))))
            account = evolve(account, facts[-1], now)
    return account, facts


def close_account(account: Account | None, member_id: str, now: datetime) -> Decision:
    """One that was never opened is opened first, so that a late `MemberRegistered` cannot open it after."""
    account, facts = bring_up_to_date(account, member_id, now)
    closed = events.AccountClosed(member_id=member_id, change=-account.balance, balance=0, reserved=0)
    return [] if account.closed else [*facts, Fact(closed)]


def reward_referral(account: Account | None, member_id: str, referred_id: str, now: datetime) -> Decision:
    """Accounts cost nothing to make, so the rewards have a cap."""
    account, facts = bring_up_to_date(account, member_id, now)
    if (
        account.closed
        or account.referrals >= MOST_REFERRALS
        or account.balance + REFERRAL_REWARD > ledger.MOST_MICROJOULES
    ):
        return facts
    return [
        *facts,
        Fact(
            events.ReferralCredited(member_id=member_id, referred_id=referred_id, **_moving(account, REFERRAL_REWARD))
        ),
    ]


def write(account: Account | None, command: ledger.Write, request: Request, now: datetime) -> Decision:
    """A refusal is recorded too, so that it stays the answer to its key whatever the balance does later."""
    _check(command)
    account, facts = bring_up_to_date(account, command.member_id, now)
    signed: dict[str, Any] = {
        "member_id": command.member_id,
        "actor": command.actor,
        "request": request.key,
        "fingerprint": request.fingerprint,
    }
    if reason := _obstacle(account, command):
        refused = events.RequestRefused(reason=reason, **_moving(account, 0), **signed)
        return Rejection(refusal_for(reason), [*facts, Fact(refused)])
    kind, fields = _effect(account, command, request.key[:32], now)
    return [*facts, Fact(kind(**fields, **signed), command.memo)]


def _check(command: ledger.Write) -> None:
    problems = {}
    if (amount := getattr(command, "amount", None)) is not None and not 0 < amount <= ledger.MOST_MICROJOULES:
        problems["amount"] = t("amount must be above 0 and below 1,000,000,000")
    if isinstance(command, ledger.Reserve) and not 1 <= command.seconds <= _LONGEST_HOLD_SECONDS:
        problems["ttlSeconds"] = t("ttlSeconds is from 1 to {most}", most=_LONGEST_HOLD_SECONDS)
    if isinstance(command, ledger.SetReputation) and not 0 <= command.reputation <= FULL_REPUTATION:
        problems["reputation"] = t("reputation is from 0 to {most}", most=FULL_REPUTATION)
    if len(command.memo or "") > 200:
        problems["memo"] = t("memo has at most 200 characters")
    if problems:
        raise InvalidInput(fields=problems)


def _obstacle(account: Account, command: ledger.Write) -> str | None:
    hold = _hold(account, command)
    match command:
        case _ if account.closed:
            return "closed"
        case ledger.Credit() if account.balance + command.amount > ledger.MOST_MICROJOULES:
            return "overflow"
        case ledger.Charge() | ledger.Reserve() if command.amount > account.balance - account.reserved:
            return "overdraft"
        case ledger.Reserve() if len(account.holds) >= MOST_HOLDS:
            return "too_many_holds"
        case ledger.Settle() | ledger.Release() if hold is None:
            return "no_such_hold"
        case ledger.Settle() if hold and (command.amount or 0) > hold.amount:
            return "more_than_held"
    return None


def _effect(
    account: Account, command: ledger.Write, hold_id: str, now: datetime
) -> tuple[type[events.LedgerEvent], dict[str, Any]]:
    hold = _hold(account, command)
    match command:
        case ledger.Credit():
            return events.EnergyCredited, _moving(account, command.amount)
        case ledger.Charge():
            return events.EnergyCharged, _moving(account, -command.amount)
        case ledger.Reserve(amount=amount):
            hold_fields = {"hold_id": hold_id, "held": amount, "expires_at": now + timedelta(seconds=command.seconds)}
            return events.EnergyReserved, _moving(account, 0, amount) | hold_fields
        case ledger.Settle() if hold:
            return events.HoldSettled, _ending(account, hold, command.amount or hold.amount)
        case ledger.Release() if hold:
            return events.HoldReleased, _ending(account, hold, 0)
        case ledger.SetReputation():
            return events.ReputationSet, _moving(account, 0) | {"reputation": command.reputation}
    raise ValueError(f"the ledger cannot do {type(command).__name__}")


def _hold(account: Account, command: ledger.Write) -> Hold | None:
    return next((hold for hold in account.holds if hold.id == getattr(command, "hold_id", None)), None)


def _moving(account: Account, change: int, held: int = 0) -> dict[str, Any]:
    return {"change": change, "balance": account.balance + change, "reserved": account.reserved + held}


def _ending(account: Account, hold: Hold, spent: int) -> dict[str, Any]:
    return _moving(account, -spent, -hold.amount) | {"hold_id": hold.id, "held": hold.amount}
