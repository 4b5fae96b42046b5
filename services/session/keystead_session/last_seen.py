"""When each session was last used. An event for that would swamp the log, so it is a plain table."""

from datetime import datetime, timedelta

from keystead_session.state import Session
from keystead_shared.database import Sql

_RESOLUTION = timedelta(minutes=1)
_TOUCH = """
INSERT INTO last_seen AS old VALUES (:id, :now)
ON CONFLICT (session_id) DO UPDATE SET time = :now WHERE old.time < :stale
"""


async def touch(sql: Sql, session: Session, now: datetime) -> None:
    if session.opened_at < now - _RESOLUTION:
        await sql.run(_TOUCH, id=session.id, now=now, stale=now - _RESOLUTION)


async def times_of(sql: Sql, sessions: list[Session]) -> list[datetime]:
    ids = [session.id for session in sessions]
    rows = await sql.run("SELECT session_id, time FROM last_seen WHERE session_id = ANY(:ids)", ids=ids)
    seen = {row.session_id: row.time for row in rows}
    return [max([seen.get(session.id, session.opened_at), *session.rotations]) for session in sessions]


async def prune(sql: Sql) -> None:
    await sql.run(
        "DELETE FROM last_seen WHERE NOT EXISTS (SELECT FROM streams WHERE stream = 'session-' || session_id)"
    )
