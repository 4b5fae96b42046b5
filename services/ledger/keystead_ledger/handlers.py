import msgspec

from keystead_ledger import decide
from keystead_ledger.state import ACCOUNT, Account
from keystead_shared.contracts.identity_events import MemberRegistered
from keystead_shared.contracts.ledger import AccountView, ReadAccount
from keystead_shared.database import Transaction
from keystead_shared.eventstore.store import EventStore


class Accounts:
    def __init__(self, store: EventStore) -> None:
        self._store = store

    async def read(self, command: ReadAccount) -> AccountView:
        return msgspec.convert(await self._open(command.member_id), AccountView, from_attributes=True)

    async def on_registered(self, event: MemberRegistered, transaction: Transaction) -> None:
        await self._open(event.member_id, transaction)

    async def _open(self, member_id: str, within: Transaction | None = None) -> Account:
        return await self._store.execute(
            ACCOUNT, member_id, lambda account: decide.open_account(account, member_id), within
        )
