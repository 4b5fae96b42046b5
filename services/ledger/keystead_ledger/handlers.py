import msgspec

from keystead_ledger import decide
from keystead_ledger.state import ACCOUNT, Account
from keystead_shared.contracts.identity_events import MemberErased, MemberRegistered
from keystead_shared.contracts.ledger import AccountView, CloseAccount, ReadAccount
from keystead_shared.database import Transaction
from keystead_shared.eventstore.store import EventStore


class Accounts:
    def __init__(self, store: EventStore) -> None:
        self._store = store

    async def read(self, command: ReadAccount) -> AccountView:
        return msgspec.convert(await self._open(command.member_id), AccountView, from_attributes=True)

    async def on_registered(self, event: MemberRegistered, transaction: Transaction) -> None:
        await self._open(event.member_id, transaction)

    async def close(self, command: CloseAccount) -> None:
        await self._close(command.member_id)

    async def on_erased(self, event: MemberErased, transaction: Transaction) -> None:
        await self._close(event.member_id, transaction)

    async def _close(self, member_id: str, within: Transaction | None = None) -> None:
        await self._store.execute(ACCOUNT, member_id, lambda account: decide.close_account(account, member_id), within)

    async def _open(self, member_id: str, within: Transaction | None = None) -> Account:
        return await self._store.execute(
            ACCOUNT, member_id, lambda account: decide.open_account(account, member_id), within
        )
