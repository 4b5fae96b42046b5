from keystead_ledger.handlers import Accounts
from keystead_ledger.state import ACCOUNT
from keystead_shared.bus.reactions import reacting
from keystead_shared.database import Database
from keystead_shared.eventstore.store import EventStore
from keystead_shared.service import Opener, Service, handlers_of
from keystead_shared.settings import Environment


def configure(env: Environment) -> Opener:
    async def open_service(database: Database) -> Service:
        store = EventStore(database, [ACCOUNT])
        accounts = Accounts(store)
        consumer = reacting(database, "identity", accounts.on_registered, accounts.on_erased)
        return Service(database, handlers_of(accounts), store, consumer)

    return open_service
