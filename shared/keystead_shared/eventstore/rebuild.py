"""Recreating `streams` and `claims` from `events`."""

from collections.abc import AsyncIterator, Callable
from typing import Any

from keystead_shared.contracts.event import Event, decode_envelope
from keystead_shared.database import Rows, Sql
from keystead_shared.eventstore.aggregate import Fact
from keystead_shared.eventstore.expiry import has_lapsed
from keystead_shared.eventstore.snapshot import Snapshot
from keystead_shared.eventstore.store import EventStore
from keystead_shared.settings import SetupError

_PAGE = 1000
_Claim = tuple[str, str, int | None]

_EVENTS = """
SELECT stream, version, record, private, wrapped FROM events LEFT JOIN keys ON owner = stream
WHERE (stream, version) > (:stream, :version) ORDER BY stream, version LIMIT :limit
"""
_CLAIM = """
INSERT INTO claims (claim, stream, version)
SELECT * FROM unnest(CAST(:claim AS text[]), CAST(:stream AS text[]), CAST(:version AS integer[]))
"""
_INSERT = """
INSERT INTO streams (stream, version, member_id, expires_at, state)
SELECT * FROM unnest(
    CAST(:stream AS text[]), CAST(:version AS integer[]), CAST(:member_id AS text[]),
    CAST(:expires_at AS timestamptz[]), CAST(:state AS bytea[])
)
"""


async def rebuild(store: EventStore, progress: Callable[[int], None] = lambda _: None) -> int:
    """Return the number of streams. Readers see the old state until it commits; writers wait."""
    async with store.database.transaction() as sql:
        await sql.run("SET LOCAL statement_timeout = 0")
        await sql.run("LOCK TABLE streams, claims IN EXCLUSIVE MODE")
        await sql.run("DELETE FROM claims")
        await sql.run("DELETE FROM streams")
        count, batch = 0, []
        async for snapshot in _replay(store, sql, progress):
            if has_lapsed(snapshot):
                continue
            count += 1
            batch.append(snapshot)
            if len(batch) == _PAGE:
                await _insert(sql, batch)
                batch.clear()
        if batch:
            await _insert(sql, batch)
    return count


async def stored_events(sql: Sql) -> AsyncIterator[Rows]:
    stream, version = "", 0
    while rows := await sql.run(_EVENTS, stream=stream, version=version, limit=_PAGE):
        yield rows
        stream, version = rows[-1].stream, rows[-1].version


async def _replay(store: EventStore, sql: Sql, progress: Callable[[int], None]) -> AsyncIterator[Snapshot[Any]]:
    current: Snapshot[Any] | None = None
    async for rows in stored_events(sql):
        claims: list[_Claim] = []
        for stream, version, record, private, wrapped in rows:
            if current is None or current.stream != stream:
                if current:
                    yield current
                current = store.blank(store.aggregate_of(stream), stream, wrapped)
            if version != current.version + 1:
                raise SetupError(f"{stream} lacks its event {current.version + 1}; nothing was changed")
            envelope = decode_envelope(record)
            fact = Fact(envelope.open(Event.kinds[envelope.type]), current.unseal_private(version, private))
            current = current.after(fact, envelope.time)
            if claim := current.aggregate.event_claim(fact.event):
                claims.append((claim, stream, version))
        await _claim(sql, claims)
        progress(len(rows))
    if current:
        yield current


async def _insert(sql: Sql, snapshots: list[Snapshot[Any]]) -> None:
    rows = [snapshot.columns() for snapshot in snapshots]
    await sql.run(_INSERT, **{name: [row[name] for row in rows] for name in rows[0]})
    await _claim(sql, [(claim, snapshot.stream, None) for snapshot in snapshots for claim in snapshot.claims()])


async def _claim(sql: Sql, claims: list[_Claim]) -> None:
    if claims:
        claim, stream, version = map(list, zip(*claims, strict=True))
        await sql.run(_CLAIM, claim=claim, stream=stream, version=version)
