from uuid import uuid4

from keystead_session import decide
from keystead_session.feed import RevocationFeed
from keystead_session.state import FLOOR, SESSION, is_live
from keystead_session.tokens import Tokens
from keystead_shared import clock
from keystead_shared.contracts.identity_events import EndsSessions
from keystead_shared.contracts.refusals import NotAuthenticated
from keystead_shared.contracts.session import (
    Bearer,
    CheckToken,
    Cutoff,
    OpenSession,
    RenewToken,
    RevokeSession,
    RevokeSessions,
)
from keystead_shared.database import Transaction
from keystead_shared.eventstore.store import EventStore


class Sessions:
    def __init__(self, store: EventStore, tokens: Tokens, feed: RevocationFeed) -> None:
        self._store = store
        self._tokens = tokens
        self._feed = feed

    async def open(self, command: OpenSession) -> str:
        admission, session_id, now = command.admission, uuid4().hex, clock.now()
        session = await self._store.execute(
            SESSION,
            session_id,
            lambda _: decide.open_session(session_id, admission, self._tokens.expiry(now)),
        )
        return self._tokens.sign(session, admission.username, admission.member_type, now)

    async def check(self, command: CheckToken) -> Bearer:
        bearer = self._tokens.read(command.token)
        session = await self._store.load(SESSION, bearer.session_id)
        floor = await self._store.load(FLOOR, bearer.member_id)
        if session is None or session.member_id != bearer.member_id or not is_live(session, floor, clock.now()):
            raise NotAuthenticated(decide.ENDED)
        return bearer

    async def renew(self, command: RenewToken) -> str:
        now = clock.now()
        session = await self._store.execute(
            SESSION, command.session_id, lambda session: decide.extend(session, now, self._tokens.expiry(now))
        )
        return self._tokens.sign(session, command.username, command.member_type, now)

    async def revoke(self, command: RevokeSession) -> None:
        async with self._store.database.transaction() as transaction:
            session = await self._store.execute(SESSION, command.session_id, decide.revoke, transaction)
            position = await self._feed.add(transaction, session.member_id)
        await self._feed.wait_until_seen(position)

    async def revoke_all(self, command: RevokeSessions) -> None:
        async with self._store.database.transaction() as transaction:
            position = await self._cut_off(command.cutoff, transaction)
        await self._feed.wait_until_seen(position)

    async def on_credentials_changed(self, event: EndsSessions, transaction: Transaction) -> None:
        """Finishes the work of a gateway that died between identity and here."""
        await self._cut_off(event.cutoff(), transaction)

    async def _cut_off(self, cutoff: Cutoff, transaction: Transaction) -> int:
        sessions, now = await self._store.of_member(SESSION, cutoff.member_id, transaction), clock.now()
        await self._store.execute(
            FLOOR, cutoff.member_id, lambda floor: decide.cut_off(floor, cutoff, sessions, now), transaction
        )
        return await self._feed.add(transaction, cutoff.member_id)
