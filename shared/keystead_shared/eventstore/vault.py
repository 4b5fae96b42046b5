"""Envelope encryption: a key per stream, each wrapped under the service's master key."""

import os
from collections.abc import Callable
from contextlib import suppress

from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from cryptography.hazmat.primitives.keywrap import InvalidUnwrap, aes_key_unwrap, aes_key_wrap

from keystead_shared.crypto.hashes import hkdf
from keystead_shared.database import Sql
from keystead_shared.settings import Environment, SetupError

_KEY_SIZE = 64

_PAGE = """
SELECT owner, wrapped FROM keys WHERE owner > :after AND starts_with(owner, 'service:') = :of_service
ORDER BY owner LIMIT 1000
"""
_REWRAP = """
UPDATE keys SET wrapped = new.wrapped
FROM unnest(CAST(:owners AS text[]), CAST(:wrapped AS bytea[])) AS new (owner, wrapped) WHERE keys.owner = new.owner
"""


class StreamKey:
    """AES-SIV needs no nonce, so a rebuild seals the same state to the same bytes.

    Each box is bound to its place (stream, version, half), and opens nowhere else.
    """

    def __init__(self, key: bytes, wrapped: bytes) -> None:
        self._cipher = AESSIV(key)
        self.wrapped = wrapped

    def seal(self, data: bytes, place: str) -> bytes:
        return self._cipher.encrypt(data, [place.encode()])

    def unseal(self, box: bytes, place: str) -> bytes:
        return self._cipher.decrypt(box, [place.encode()])


class Vault:
    """It wraps under the first secret, and opens under any. That is what lets a master key change while it serves."""

    def __init__(self, setting: str, *secrets: str) -> None:
        self._setting = setting
        self._masters = [hkdf(secret.encode(), b"keystead master key") for secret in secrets]

    @classmethod
    def read(cls, env: Environment, setting: str) -> "Vault":
        return cls(setting, *env.rotating_secret(setting))

    def new_key(self) -> StreamKey:
        key = os.urandom(_KEY_SIZE)
        return StreamKey(key, aes_key_wrap(self._masters[0], key))

    def open_key(self, wrapped: bytes) -> StreamKey:
        return StreamKey(self._unwrap(wrapped), wrapped)

    async def service_key(self, sql: Sql, purpose: str) -> bytes:
        """A lasting 32-byte secret of the service, made on first use."""
        owner = f"service:{purpose}"
        await sql.run(
            "INSERT INTO keys (owner, wrapped) VALUES (:owner, :wrapped) ON CONFLICT DO NOTHING",
            owner=owner,
            wrapped=aes_key_wrap(self._masters[0], os.urandom(32)),
        )
        (row,) = await sql.run("SELECT wrapped FROM keys WHERE owner = :owner", owner=owner)
        return self._unwrap(row.wrapped)

    async def rewrap(self, sql: Sql, progress: Callable[[int], None]) -> int:
        """Put every key under the first secret, and return how many were not.

        The service's own keys go last, so that a service does not start without the old secret until all is done.
        """
        changed = 0
        for of_service in (False, True):
            after = ""
            while rows := await sql.run(_PAGE, after=after, of_service=of_service):
                fresh = {row.owner: aes_key_wrap(self._masters[0], self._unwrap(row.wrapped)) for row in rows}
                stale = [row.owner for row in rows if row.wrapped != fresh[row.owner]]
                await sql.run(_REWRAP, owners=stale, wrapped=[fresh[owner] for owner in stale])
                changed, after = changed + len(stale), rows[-1].owner
                progress(len(rows))
        return changed

    def _unwrap(self, wrapped: bytes) -> bytes:
        for master in self._masters:
            with suppress(InvalidUnwrap):
                return aes_key_unwrap(master, wrapped)
        raise SetupError(f"{self._setting} is not the key that this database was sealed with")
