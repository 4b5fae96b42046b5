"""A durable queue of outside work, filled in the same statement as the events that call for it."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import Generic, TypeVar

import msgspec

from keystead_shared.background import persist, wait_at_most
from keystead_shared.eventstore.store import EventStore

log = logging.getLogger(__name__)
T = TypeVar("T")

_AT_ONCE = 4
_TIMEOUT_SECONDS = 30
_LONGEST_PAUSE_SECONDS = 600

# Taking an errand puts it off for a while. If this process dies, another does it then.
_TAKE = """
UPDATE errands SET attempts = attempts + 1, due_at = now() + make_interval(secs => :seconds)
WHERE id = ANY(array(
    SELECT id FROM errands WHERE due_at <= now() ORDER BY due_at, id LIMIT :limit FOR UPDATE SKIP LOCKED
))
RETURNING id, stream, version, sealed, attempts, (SELECT wrapped FROM keys WHERE owner = stream)
"""
_PUT_OFF = "UPDATE errands SET due_at = now() + make_interval(secs => :seconds) WHERE id = :id"


class Errands(Generic[T]):
    """`do` gets an errand and the number of the attempt. It raises to have it tried again: at least once."""

    def __init__(self, store: EventStore, shape: type[T], do: Callable[[T, int], Awaitable[None]]) -> None:
        self._store = store
        self._shape = shape
        self._do = do

    async def run(self) -> None:
        while True:
            self._store.errands_added.clear()
            if not await persist("Taking errands", self._round):
                await wait_at_most(1, self._store.errands_added)

    async def _round(self) -> bool:
        rows = await self._store.database.run(_TAKE, seconds=2 * _TIMEOUT_SECONDS, limit=_AT_ONCE)
        await asyncio.gather(*(self._attempt(*row) for row in rows))
        return bool(rows)

    async def _attempt(
        self, id: int, stream: str, version: int, sealed: bytes, attempt: int, key: bytes | None
    ) -> None:
        try:
            # After an erasure there is no key, and the errand is dropped unread.
            if errand := self._store.blank(self._store.aggregate_of(stream), stream, key).unseal_errand(
                version, sealed
            ):
                async with asyncio.timeout(_TIMEOUT_SECONDS):
                    await self._do(msgspec.json.decode(errand, type=self._shape), attempt)
        except Exception as error:
            # The text of another server's error may repeat an address, so only its kind is logged.
            log.warning("Errand %s of %s failed at attempt %s: %s", id, stream, attempt, type(error).__name__)
            await self._store.database.run(_PUT_OFF, id=id, seconds=min(2 ** min(attempt, 10), _LONGEST_PAUSE_SECONDS))
        else:
            await self._store.database.run("DELETE FROM errands WHERE id = :id", id=id)
