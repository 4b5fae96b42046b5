from datetime import timedelta

from keystead_session.feed import RevocationFeed
from keystead_session.handlers import Sessions
from keystead_session.state import FLOOR, SESSION
from keystead_session.tokens import Tokens
from keystead_shared.background import every
from keystead_shared.bus.reactions import reacting
from keystead_shared.database import Database
from keystead_shared.eventstore.store import EventStore
from keystead_shared.service import Opener, Service, by_command
from keystead_shared.settings import Environment

_DAY = 24 * 60 * 60


def configure(env: Environment) -> Opener:
    lifetime = timedelta(seconds=env.integer("KEYSTEAD_TOKEN_SECONDS", 7 * _DAY, 1, 365 * _DAY))
    tokens = Tokens(env.secret("JWT_SECRET"), lifetime)

    async def open_service(database: Database) -> Service:
        store, feed = EventStore(database, [SESSION, FLOOR]), RevocationFeed(database)
        sessions = Sessions(store, tokens, feed)
        handlers = by_command(
            sessions.open,
            sessions.check,
            sessions.renew,
            sessions.revoke,
            sessions.revoke_all,
            feed.renew,
            feed.release,
        )
        consumer = reacting(database, "identity", sessions.on_credentials_changed)
        return Service(database, handlers, store, consumer, [lambda _: every(60, "Pruning the feed", feed.prune)])

    return open_service
