import asyncio
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from keystead_shared.contracts.event import Event
from keystead_shared.contracts.refusals import Unavailable
from keystead_shared.database import Database, Row, Sql, Transaction
from keystead_shared.eventstore.aggregate import Aggregate, ClaimsTaken, Decision, Fact, Rejection
from keystead_shared.eventstore.append import append
from keystead_shared.eventstore.snapshot import Snapshot
from keystead_shared.eventstore.vault import Vault
from keystead_shared.wording import t

S = TypeVar("S")

_SELECT = "SELECT stream, version, state, wrapped FROM streams LEFT JOIN keys ON owner = stream WHERE "
_BY_STREAM = _SELECT + "stream = :stream"
_BY_CLAIM = _SELECT + "stream = coalesce((SELECT stream FROM claims WHERE claim = :claim), :otherwise)"
_BY_MEMBER = _SELECT + "member_id = :member_id AND starts_with(stream, :prefix)"
_EXPIRED = "SELECT stream FROM streams WHERE expires_at <= :now AND starts_with(stream, :prefix) LIMIT 5000"
_SCAN = _SELECT + "stream > :after AND stream < :prefix || '~' ORDER BY stream LIMIT :limit"
_ATTEMPTS = 100


class EventStore:
    def __init__(
        self,
        database: Database,
        aggregates: Sequence[Aggregate[Any]],
        vault: Vault | None = None,
        observe: Callable[[Event], None] = lambda _: None,
    ) -> None:
        self._observe = observe
        self.database = database
        self._aggregates = {aggregate.name: aggregate for aggregate in aggregates}
        self.appended = asyncio.Event()
        self.errands_added = asyncio.Event()
        self.vault = vault
        self._turns: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    async def load(self, aggregate: Aggregate[S], id: str, sql: Sql | None = None) -> S | None:
        return (await self._snapshot(sql or self.database, aggregate, aggregate.stream(id))).state

    async def find(self, claim: str, otherwise: str | None = None) -> Any:
        """The state of the stream that holds the claim, or else of the stream named, in one query either way."""
        rows = await self.database.run(_BY_CLAIM, claim=claim, otherwise=otherwise)
        return self._restore(self.aggregate_of(rows[0].stream), rows[0]).state if rows else None

    async def of_member(self, aggregate: Aggregate[S], member_id: str, sql: Sql | None = None) -> list[S]:
        rows = await (sql or self.database).run(_BY_MEMBER, member_id=member_id, prefix=aggregate.stream(""))
        return [state for row in rows if (state := self._restore(aggregate, row).state) is not None]

    async def expired(self, aggregate: Aggregate[S], now: datetime) -> list[str]:
        """The ids of up to 5000 streams whose state's `expires_at` has passed."""
        rows = await self.database.run(_EXPIRED, now=now, prefix=aggregate.stream(""))
        return [row.stream.removeprefix(aggregate.stream("")) for row in rows]

    async def scan(self, aggregate: Aggregate[S], after: str, limit: int) -> list[tuple[str, S | None]]:
        """The next streams by id, with their ids."""
        prefix = aggregate.stream("")
        rows = await self.database.run(_SCAN, after=prefix + after, prefix=prefix, limit=limit)
        return [(row.stream.removeprefix(prefix), self._restore(aggregate, row).state) for row in rows]

    async def begin(self, aggregate: Aggregate[S], id: str, facts: Sequence[Fact], within: Transaction) -> bool:
        """Start a stream without first looking for it. False if it was there already."""
        return await append(within, self.database.schema, self._new(aggregate, aggregate.stream(id)), facts) is not None

    async def execute(
        self,
        aggregate: Aggregate[S],
        id: str,
        decide: Callable[[S | None], Decision],
        within: Transaction | None = None,
        likely_new: bool = False,
    ) -> S:
        """Decide on the current state, append the result, and return the new state.

        When another writer gets there first, `decide` runs again on what that writer left.
        `likely_new` saves the first look. Then `decide` must begin the stream when it is given None.
        """
        stream = aggregate.stream(id)
        if within:
            return await self._execute(within, aggregate, stream, decide, likely_new)
        # Taking turns within the process only saves retries; the version check is what keeps order.
        async with self._turns.setdefault(stream, asyncio.Lock()):
            try:
                return await self._execute(self.database, aggregate, stream, decide, likely_new)
            except ClaimsTaken as wanted:
                held = await self.database.run(
                    "SELECT claim FROM claims WHERE claim = ANY(:claims)", claims=wanted.claims
                )
                raise ClaimsTaken([row.claim for row in held] or wanted.claims) from None

    def aggregate_of(self, stream: str) -> Aggregate[Any]:
        return self._aggregates[stream.partition("-")[0]]

    def blank(self, aggregate: Aggregate[S], stream: str, wrapped_key: bytes | None) -> Snapshot[S]:
        """A stream before its first event, ready to open what its key has sealed."""
        key = self.vault.open_key(wrapped_key) if self.vault and wrapped_key else None
        return Snapshot(aggregate, stream, key)

    async def _execute(
        self, sql: Sql, aggregate: Aggregate[S], stream: str, decide: Callable[[S | None], Decision], likely_new: bool
    ) -> S:
        for attempt in range(_ATTEMPTS):
            guessing = likely_new and not attempt
            before = self._new(aggregate, stream) if guessing else await self._snapshot(sql, aggregate, stream)
            decision = decide(before.state)
            facts = decision.facts if isinstance(decision, Rejection) else decision
            after = await append(sql, self.database.schema, before, facts) if facts else before
            if after is None:
                continue
            for fact in facts:
                self._observe(fact.event)
                self.appended.set()
            if any(fact.errands for fact in facts):
                self.errands_added.set()
            if isinstance(decision, Rejection):
                raise decision.refusal
            if after.state is None:
                raise RuntimeError(f"the decider for {stream} neither began the stream nor refused")
            return after.state
        raise Unavailable(t("Too many changes to the same record at once"))

    async def _snapshot(self, sql: Sql, aggregate: Aggregate[S], stream: str) -> Snapshot[S]:
        if rows := await sql.run(_BY_STREAM, stream=stream):
            return self._restore(aggregate, rows[0])
        return self._new(aggregate, stream)

    def _new(self, aggregate: Aggregate[S], stream: str) -> Snapshot[S]:
        return Snapshot(aggregate, stream, self.vault.new_key() if self.vault and aggregate.private else None)

    def _restore(self, aggregate: Aggregate[S], row: Row) -> Snapshot[S]:
        return self.blank(aggregate, row.stream, row.wrapped).with_stored(row.version, row.state)
