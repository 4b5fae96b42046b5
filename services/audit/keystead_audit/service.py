from functools import partial

from keystead_audit.append import append
from keystead_shared.bus.consumer import Consumer
from keystead_shared.contracts.event import PUBLISHERS
from keystead_shared.database import Database
from keystead_shared.service import Opener, Service
from keystead_shared.settings import Environment


def configure(env: Environment) -> Opener:
    async def open_service(database: Database) -> Service:
        return Service(database, {}, consumer=Consumer(database, PUBLISHERS, partial(append, database)))

    return open_service
