"""Adding events to the log: each once, at positions without gaps, whichever replica does it."""

import re
from collections.abc import Sequence

from keystead_shared.bus.consumer import DeadLetter, Delivery
from keystead_shared.contracts.event import Envelope
from keystead_shared.database import Database

_INSERT = """
INSERT INTO log (position, event_id, source, type, category, stream, version, member_id, time, record)
SELECT * FROM unnest(
    CAST(:positions AS bigint[]), CAST(:ids AS uuid[]), CAST(:sources AS text[]), CAST(:types AS text[]),
    CAST(:categories AS text[]), CAST(:streams AS text[]), CAST(:versions AS integer[]),
    CAST(:members AS text[]), CAST(:times AS timestamptz[]), CAST(:records AS bytea[])
)
"""


async def append(database: Database, deliveries: Sequence[Delivery]) -> list[DeadLetter]:
    async with database.transaction() as sql:
        await sql.run("SELECT pg_advisory_xact_lock(CAST(CAST('log' AS regclass) AS int8))")
        ids = [envelope.id for _, envelope in deliveries]
        rows = await sql.run("SELECT event_id, record FROM log WHERE event_id = ANY(:ids)", ids=ids)
        known = {row.event_id: row.record for row in rows}
        new, dead = [], []
        for delivery in deliveries:
            if delivery.envelope.id not in known:
                known[delivery.envelope.id] = delivery.record
                new.append(delivery)
            elif known[delivery.envelope.id] != delivery.record:
                dead.append(DeadLetter(delivery.record, "the log holds a different event with this id"))
        if not new:
            return dead
        ((size,),) = await sql.run("SELECT coalesce(max(position) + 1, 0) FROM log")
        envelopes = [envelope for _, envelope in new]
        await sql.run(
            _INSERT,
            positions=list(range(size, size + len(new))),
            ids=[each.id for each in envelopes],
            sources=[each.source for each in envelopes],
            types=[each.type for each in envelopes],
            categories=[each.category for each in envelopes],
            streams=[each.subject for each in envelopes],
            versions=[each.streamversion for each in envelopes],
            members=[_member_id(each) for each in envelopes],
            times=[each.time for each in envelopes],
            records=[record for record, _ in new],
        )
    return dead


def _member_id(envelope: Envelope) -> str | None:
    value = envelope.data.get("member_id")
    return value if isinstance(value, str) and re.fullmatch("[0-9a-f]{32}", value) else None
