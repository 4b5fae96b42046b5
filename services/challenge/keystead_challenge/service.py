from datetime import timedelta

from keystead_challenge.handlers import Challenges
from keystead_challenge.state import NONCE
from keystead_shared.background import every
from keystead_shared.crypto import InvalidKey, public_key_of
from keystead_shared.database import Database
from keystead_shared.eventstore.expiry import discard_expired
from keystead_shared.eventstore.store import EventStore
from keystead_shared.service import Opener, Service, handlers_of
from keystead_shared.settings import Environment


def configure(env: Environment) -> Opener:
    private_key = env.hex_secret("KEYSTEAD_CHALLENGE_KEY")
    try:
        public_key_of(private_key)
    except InvalidKey:
        env.refuse("KEYSTEAD_CHALLENGE_KEY", "must be a secp256k1 private key, as from `openssl rand -hex 32`")
    lifetime = timedelta(seconds=env.integer("KEYSTEAD_CHALLENGE_SECONDS", 300, 1, 3600))

    async def open_service(database: Database) -> Service:
        store = EventStore(database, [NONCE])
        challenges = Challenges(store, private_key, lifetime)
        handlers = handlers_of(challenges)
        return Service(
            database,
            handlers,
            store,
            chores=[lambda _: every(60, "Cleaning up", lambda: discard_expired(database, NONCE))],
        )

    return open_service
