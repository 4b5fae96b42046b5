"""Energy accounts, for a client that is signed in with the `system` or `admin` role."""

import re
from decimal import Decimal
from uuid import UUID

import httpx

from keystead_client.errors import InvalidInput, NotEnoughEnergy
from keystead_client.exchange import Ask, Connection, Exchange, Meanings
from keystead_client.records import Account, Entry, History
from keystead_client.sessions import as_member

Joules = Decimal | float | str


def account(connection: Connection, member_id: str) -> Exchange[Account]:
    return as_member(connection, Ask("GET", _account(member_id)), Account)


def history(
    connection: Connection, member_id: str, *, cursor: int | None = None, limit: int = 100
) -> Exchange[History]:
    """One page of entries, newest first."""
    query = httpx.QueryParams({"limit": limit} | ({} if cursor is None else {"cursor": cursor}))
    return as_member(connection, Ask("GET", f"{_account(member_id)}/entries?{query}"), History)


def credit(
    connection: Connection, member_id: str, amount: Joules, *, idempotency_key: str, memo: str | None = None
) -> Exchange[Entry]:
    return _write(connection, f"{_account(member_id)}/credit", idempotency_key, amount=str(amount), memo=memo)


def charge(
    connection: Connection, member_id: str, amount: Joules, *, idempotency_key: str, memo: str | None = None
) -> Exchange[Entry]:
    path = f"{_account(member_id)}/charge"
    return _write(connection, path, idempotency_key, {409: NotEnoughEnergy}, amount=str(amount), memo=memo)


def reserve(
    connection: Connection,
    member_id: str,
    amount: Joules,
    *,
    idempotency_key: str,
    ttl_seconds: int = 300,
    memo: str | None = None,
) -> Exchange[Entry]:
    """Set energy aside under the entry's `hold_id`."""
    path, body = f"{_account(member_id)}/reserve", {"amount": str(amount), "ttlSeconds": ttl_seconds, "memo": memo}
    return _write(connection, path, idempotency_key, {409: NotEnoughEnergy}, **body)


def settle(
    connection: Connection,
    member_id: str,
    hold_id: str,
    amount: Joules | None = None,
    *,
    idempotency_key: str,
    memo: str | None = None,
) -> Exchange[Entry]:
    """Charge `amount` of a hold, or all of it, and free the rest."""
    path, written = f"{_hold(member_id, hold_id)}/settle", None if amount is None else str(amount)
    return _write(connection, path, idempotency_key, amount=written, memo=memo)


def release(
    connection: Connection, member_id: str, hold_id: str, *, idempotency_key: str, memo: str | None = None
) -> Exchange[Entry]:
    return _write(connection, f"{_hold(member_id, hold_id)}/release", idempotency_key, memo=memo)


def set_reputation(
    connection: Connection, member_id: str, reputation: int, *, idempotency_key: str, memo: str | None = None
) -> Exchange[Entry]:
    body = {"reputation": reputation, "memo": memo}
    ask = Ask("PUT", f"{_account(member_id)}/reputation", body, _keyed(idempotency_key))
    return as_member(connection, ask, Entry)


def _write(
    connection: Connection, path: str, key: str, meanings: Meanings | None = None, /, **body: object
) -> Exchange[Entry]:
    return as_member(connection, Ask("POST", path, body, _keyed(key), meanings or {}), Entry)


def _keyed(key: str) -> dict[str, str]:
    if not re.fullmatch("[ -~]{1,255}", key) or key != key.strip():
        raise _invalid("idempotency_key", "is 1 to 255 printable ASCII characters, with no space at either end")
    return {"Idempotency-Key": key}


def _account(member_id: str) -> str:
    return f"/api/ledger/accounts/{_id('member_id', member_id)}"


def _hold(member_id: str, hold_id: str) -> str:
    return f"{_account(member_id)}/holds/{_id('hold_id', hold_id)}"


def _id(name: str, text: str) -> str:
    """An id often comes from a stranger, and goes into a path that is asked with the service's own token."""
    try:
        return UUID(str(text)).hex
    except ValueError:
        raise _invalid(name, "is 32 hex digits") from None


def _invalid(name: str, rule: str) -> InvalidInput:
    return InvalidInput(f"{name} {rule}", fields={name: f"{name} {rule}"})
