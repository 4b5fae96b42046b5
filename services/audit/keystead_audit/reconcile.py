"""Comparing the log with the events' source."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from typing import NamedTuple

from keystead_audit.stored import records_of
from keystead_shared.bus.consumer import Delivery, parse
from keystead_shared.database import Database


class Finding(NamedTuple):
    is_fault: bool
    text: str


class Reconciler:
    """`patience` is how many seconds in all to wait for an audit service that is only a little behind."""

    def __init__(self, database: Database, patience: float) -> None:
        self._database = database
        self._patience = patience

    async def compare(self, records: Sequence[tuple[str, bytes]]) -> AsyncIterator[Finding]:
        """Each record comes with a description of where it was found."""
        events = []
        for place, record in records:
            if isinstance(parsed := parse(record), Delivery):
                events.append((place, parsed))
            else:
                yield Finding(False, f"{place}: {parsed.reason}")
        ids = {envelope.id for _, (_, envelope) in events}
        while len(held := await records_of(self._database, ids)) < len(ids) and self._patience > 0:
            self._patience -= 0.5
            await asyncio.sleep(0.5)
        for place, (record, envelope) in events:
            if held.get(envelope.id) != record:
                verdict = "differs in the log" if envelope.id in held else "is missing from the log"
                yield Finding(True, f"{place}: {envelope.type} {envelope.id} {verdict}")
