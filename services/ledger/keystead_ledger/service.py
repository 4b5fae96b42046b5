from keystead_ledger.handlers import Accounts
from keystead_ledger.state import ACCOUNT
from keystead_shared.background import every
from keystead_shared.bus.reactions import reacting
from keystead_shared.database import Database
from keystead_shared.eventstore.store import EventStore
from keystead_shared.eventstore.vault import Vault
from keystead_shared.service import Opener, Service, handlers_of
from keystead_shared.settings import Environment


def configure(env: Environment) -> Opener:
    vault = Vault.read(env, "KEYSTEAD_LEDGER_KEY")

    async def open_service(database: Database) -> Service:
        store = EventStore(database, [ACCOUNT], vault)
        accounts = Accounts(store, await vault.service_key(database, "keyed hashes"))
        return Service(
            database,
            handlers_of(accounts),
            store,
            reacting(database, "identity", accounts.on_registered, accounts.on_referred, accounts.on_erased),
            chores=[lambda _: every(2, "Releasing expired holds", accounts.release_expired_holds)],
        )

    return open_service
