"""The one statement that writes a stream: events, outbox, claims, key, errands and state, or nothing."""

from collections.abc import Sequence
from functools import cache
from typing import TypeVar

import msgspec
from psycopg.errors import UniqueViolation

from keystead_shared import clock
from keystead_shared.contracts.event import Envelope
from keystead_shared.database import Sql
from keystead_shared.eventstore.aggregate import ClaimsTaken, Fact
from keystead_shared.eventstore.snapshot import Snapshot
from keystead_shared.telemetry.traces import traceparent

S = TypeVar("S")

# `head` yields a row only while the stream is at the expected version, and all else hangs on that row.
# Claims are inserted in sorted order, so two streams that want the same ones cannot deadlock.
_BEGIN = """
    INSERT INTO streams (stream, version, member_id, expires_at, state)
    VALUES (:stream, :version, :member_id, :expires_at, :state) ON CONFLICT DO NOTHING
"""
_ADVANCE = """
    UPDATE streams SET version = :version, member_id = :member_id, expires_at = :expires_at, state = :state
    WHERE stream = :stream AND version = :expected
"""
_APPEND = """
WITH head AS ({head} RETURNING stream
), recorded AS (
    INSERT INTO events (stream, version, record, private)
    SELECT stream, :expected + n, record, private
    FROM head, unnest(CAST(:records AS bytea[]), CAST(:privates AS bytea[]))
        WITH ORDINALITY AS new (record, private, n)
    RETURNING stream, version
), queued AS (
    INSERT INTO outbox (stream, version) SELECT stream, version FROM recorded ORDER BY version
){extras}
SELECT 1 FROM head
"""

_EXTRAS = """, released AS (
    DELETE FROM claims USING head WHERE claim = ANY(CAST(:released AS text[]))
), claimed AS (
    INSERT INTO claims (claim, stream, version)
    SELECT unnest(CAST(:claimed AS text[])), stream, unnest(CAST(:claimed_by AS integer[])) FROM head
), key_made AS (
    INSERT INTO keys (owner, wrapped) SELECT stream, :new_key FROM head WHERE CAST(:new_key AS bytea) IS NOT NULL
), key_destroyed AS (
    DELETE FROM keys USING head WHERE owner = stream AND :destroy_key
), errands_added AS (
    INSERT INTO errands (stream, version, sealed)
    SELECT stream, unnest(CAST(:errand_versions AS integer[])), unnest(CAST(:errands AS bytea[])) FROM head
)"""


@cache
def _statement(head: str, with_extras: bool) -> str:
    return _APPEND.format(head=head, extras=_EXTRAS if with_extras else "")


async def append(sql: Sql, service: str, before: Snapshot[S], facts: Sequence[Fact]) -> Snapshot[S] | None:
    """Return the stream after the facts, or None if someone else appended first."""
    after, time, records, privates = before, clock.now(), [], []
    errands: list[tuple[int, bytes]] = []
    claimed: dict[str, int | None] = {}
    for fact in facts:
        after = after.after(fact, time)
        envelope = Envelope.around(
            fact.event,
            service=service,
            stream=after.stream,
            version=after.version,
            time=time,
            traceparent=traceparent(),
        )
        records.append(msgspec.json.encode(envelope))
        privates.append(after.seal_private(fact.private))
        errands += [(after.version, after.seal_errand(errand)) for errand in fact.errands]
        if claim := after.aggregate.event_claim(fact.event):
            claimed[claim] = after.version
    had, has = before.claims(), after.claims()
    claimed |= dict.fromkeys(sorted(has - had))
    makes_key = after.is_sealed() and not before.is_sealed()
    extras = {
        "claimed": list(claimed),
        "claimed_by": list(claimed.values()),
        "released": sorted(had - has),
        "new_key": after.key.wrapped if makes_key and after.key else None,
        "destroy_key": before.is_sealed() and not after.is_sealed(),
        "errand_versions": [version for version, _ in errands],
        "errands": [sealed for _, sealed in errands],
    }
    try:
        appended = await sql.run(
            _statement(_ADVANCE if before.version else _BEGIN, any(extras.values())),
            expected=before.version,
            records=records,
            privates=privates,
            **after.columns(),
            **extras,
        )
    except UniqueViolation as error:
        if error.diag.table_name == "claims":
            raise ClaimsTaken(claimed) from None
        raise
    return after if appended else None
