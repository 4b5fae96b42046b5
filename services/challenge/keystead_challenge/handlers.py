import hashlib
import os
from datetime import timedelta

from keystead_challenge import decide
from keystead_challenge.challenge import NONCE_SIZE, Challenge, read_challenge, write_challenge
from keystead_challenge.state import NONCE
from keystead_shared import clock
from keystead_shared.contracts.challenge import (
    CheckChallenge,
    IssueChallenge,
    IssuedChallenge,
    ProvePossession,
    SpendChallenge,
)
from keystead_shared.contracts.refusals import InvalidCredentials, InvalidInput
from keystead_shared.crypto import public_key_of
from keystead_shared.crypto.keys import load_public_key
from keystead_shared.crypto.signatures import signs_challenge
from keystead_shared.eventstore.store import EventStore
from keystead_shared.wording import t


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
        self._read(command.challenge)

    async def spend(self, command: SpendChallenge) -> None:
        await self._spend(self._read(command.challenge), command.member_id)

    async def prove_possession(self, command: ProvePossession) -> bytes:
        try:
            public_key = load_public_key(bytes.fromhex(command.public_key)).format()
        except ValueError:
            raise InvalidInput(fields={"publicKey": t("publicKey must be a secp256k1 public key, in hex")}) from None
        challenge = self._read(command.challenge)
        if not signs_challenge(public_key, command.challenge, command.signature):
            raise InvalidCredentials(t("The signature is not that key's"))
        await self._spend(challenge, command.member_id)
        return public_key

    def _read(self, text: str) -> Challenge:
        return read_challenge(self._public_key, text, clock.now(), self._lifetime)

    async def _spend(self, challenge: Challenge, member_id: str | None) -> None:
        stream_id = hashlib.sha256(challenge.nonce).hexdigest()
        await self._store.execute(
            NONCE, stream_id, lambda spent: decide.spend(spent, challenge, member_id), likely_new=True
        )
