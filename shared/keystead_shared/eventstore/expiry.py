"""Cleaning up transient streams, such as sessions and nonces."""

from datetime import timedelta
from typing import Any

from keystead_shared import clock
from keystead_shared.database import Sql
from keystead_shared.eventstore.aggregate import Aggregate
from keystead_shared.eventstore.snapshot import Snapshot

# Long enough that no replica, whatever its clock, still takes the stream for current.
GRACE = timedelta(hours=1)

_DISCARD = """
WITH gone AS (
    DELETE FROM streams WHERE stream = ANY(array(
        SELECT stream FROM streams WHERE {condition} AND starts_with(stream, :prefix) LIMIT 1000
    )) RETURNING stream
), keys_gone AS (DELETE FROM keys USING gone WHERE owner = stream)
SELECT stream FROM gone
"""


async def discard_expired(sql: Sql, aggregate: Aggregate[Any]) -> None:
    statement = _DISCARD.format(condition="expires_at < :limit")
    while await sql.run(statement, limit=clock.now() - GRACE, prefix=aggregate.stream("")):
        pass


async def discard_of_member(sql: Sql, aggregate: Aggregate[Any], member_id: str) -> None:
    statement = _DISCARD.format(condition="member_id = :member_id")
    while await sql.run(statement, member_id=member_id, prefix=aggregate.stream("")):
        pass


def has_lapsed(replayed: Snapshot[Any]) -> bool:
    """So that a rebuild does not bring back what was discarded."""
    if not replayed.aggregate.transient or replayed.state is None:
        return False
    if replayed.aggregate.private:
        return replayed.key is None
    return bool(replayed.state.expires_at < clock.now() - GRACE)
