"""Reading past events, with their private halves."""

from typing import Any, NamedTuple

from keystead_shared.contracts.event import Envelope, decode_envelope
from keystead_shared.eventstore.store import EventStore

_SELECT = "SELECT stream, version, record, private, wrapped FROM events LEFT JOIN keys ON owner = stream WHERE "


class Recorded(NamedTuple):
    envelope: Envelope
    private: Any


async def private_events(store: EventStore, stream: str, after: int) -> list[Recorded]:
    """The next page of those that have a private half, oldest first."""
    condition = "stream = :stream AND version > :after AND private IS NOT NULL ORDER BY version LIMIT 500"
    return await _read(store, condition, stream=stream, after=after)


async def latest_events(store: EventStore, stream: str, before: int, limit: int) -> list[Recorded]:
    condition = "stream = :stream AND version < CAST(:before AS bigint) ORDER BY version DESC LIMIT :limit"
    return await _read(store, condition, stream=stream, before=before, limit=limit)


async def event_claiming(store: EventStore, claim: str) -> Recorded:
    condition = "(stream, version) = (SELECT stream, version FROM claims WHERE claim = :claim)"
    return (await _read(store, condition, claim=claim))[0]


async def _read(store: EventStore, condition: str, **values: object) -> list[Recorded]:
    if not (rows := await store.database.run(_SELECT + condition, **values)):
        return []
    opener = store.blank(store.aggregate_of(rows[0].stream), rows[0].stream, rows[0].wrapped)
    return [Recorded(decode_envelope(row.record), opener.unseal_private(row.version, row.private)) for row in rows]
