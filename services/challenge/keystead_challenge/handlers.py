import hashlib
import os
from datetime import timedelta
from uuid import uuid4

from keystead_challenge import decide
from keystead_challenge.challenge import NONCE_SIZE, Challenge, read_challenge, write_challenge
from keystead_challenge.state import NONCE, REFUSAL
from keystead_shared import clock
from keystead_shared.contracts.challenge import (
    CheckChallenge,
    IssueChallenge,
    IssuedChallenge,
    SpendChallenge,
)
from keystead_shared.contracts.refusals import Refusal
from keystead_shared.crypto import public_key_of
from keystead_shared.eventstore.store import EventStore


class Challenges:
    def __init__(self, store: EventStore, private_key: bytes, lifetime: timedelta) -> None:
        self._store = store
        self._private_key = private_key
        self._public_key = public_key_of(private_key)
        self._lifetime = lifetime

    async def issue(self, command: IssueChallenge) -> IssuedChallenge:
        challenge = write_challenge(self._private_key, os.urandom(NONCE_SIZE), clock.now())
        return IssuedChallenge(challenge, self._public_key.hex())

    async def check(self, command: CheckChallenge) -> None:
        await self._read(command.challenge, None)

    async def spend(self, command: SpendChallenge) -> None:
        challenge = await self._read(command.challenge, command.member_id)
        await self._store.execute(
            NONCE,
            hashlib.sha256(challenge.nonce).hexdigest(),
            lambda spent: decide.spend(spent, challenge, command.member_id),
        )

    async def _read(self, text: str, member_id: str | None) -> Challenge:
        try:
            return read_challenge(self._public_key, text, clock.now(), self._lifetime)
        except Refusal as refusal:
            rejection = decide.refuse(refusal, member_id)
            await self._store.execute(REFUSAL, uuid4().hex, lambda _: rejection)
            raise
