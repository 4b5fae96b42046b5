"""Envelope encryption: a key per stream, each wrapped under the service's master key."""

import os
from collections.abc import Callable

from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from cryptography.hazmat.primitives.keywrap import aes_key_unwrap, aes_key_wrap

from keystead_shared.crypto.hashes import hkdf
from keystead_shared.database import Sql
from keystead_shared.settings import ALTERNATES, Environment, SetupError

_KEY_SIZE = 64

_ID_SIZE = 4

_PAGE = "SELECT owner, wrapped FROM keys WHERE owner > :after ORDER BY owner LIMIT 1000"
_NEXT_MASTER = "SELECT substr(wrapped, 1, 4) FROM keys WHERE substr(wrapped, 1, 4) > :after ORDER BY 1 LIMIT 1"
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
    """It wraps under the first secret, and opens under any. That is what lets a master key change while it serves.

    A wrapped key begins with the id of its master key.
    """

    def __init__(self, setting: str, *secrets: str) -> None:
        self._setting = setting
        masters = [hkdf(secret.encode(), b"keystead master key") for secret in secrets]
        self._masters = {hkdf(master, b"id")[:_ID_SIZE]: master for master in masters}

    @classmethod
    def read(cls, env: Environment, setting: str) -> "Vault":
        return cls(setting, *env.rotating_secret(setting))

    def new_key(self) -> StreamKey:
        key = os.urandom(_KEY_SIZE)
        return StreamKey(key, self._wrap(key))

    def open_key(self, wrapped: bytes) -> StreamKey:
        return StreamKey(self._unwrap(wrapped), wrapped)

    async def service_key(self, sql: Sql, purpose: str) -> bytes:
        """A lasting 32-byte secret of the service, made on first use. Every service with a vault starts here."""
        await self._require_all_open(sql)
        owner = f"service:{purpose}"
        await sql.run(
            "INSERT INTO keys (owner, wrapped) VALUES (:owner, :wrapped) ON CONFLICT DO NOTHING",
            owner=owner,
            wrapped=self._wrap(os.urandom(32)),
        )
        (row,) = await sql.run("SELECT wrapped FROM keys WHERE owner = :owner", owner=owner)
        return self._unwrap(row.wrapped)

    async def _require_all_open(self, sql: Sql) -> None:
        """So that a service does not start without a master key that some member's key is still wrapped under."""
        master_id = b""
        while rows := await sql.run(_NEXT_MASTER, after=master_id):
            self._master(master_id := rows[0][0])

    async def rewrap(self, sql: Sql, progress: Callable[[int], None]) -> int:
        """Put every key under the first secret, and return how many were not."""
        changed, after, first = 0, "", next(iter(self._masters))
        while rows := await sql.run(_PAGE, after=after):
            fresh = {
                row.owner: self._wrap(self._unwrap(row.wrapped)) for row in rows if not row.wrapped.startswith(first)
            }
            await sql.run(_REWRAP, owners=list(fresh), wrapped=list(fresh.values()))
            changed, after = changed + len(fresh), rows[-1].owner
            progress(len(rows))
        return changed

    def _wrap(self, key: bytes) -> bytes:
        master_id, master = next(iter(self._masters.items()))
        return master_id + aes_key_wrap(master, key)

    def _unwrap(self, wrapped: bytes) -> bytes:
        return aes_key_unwrap(self._master(wrapped[:_ID_SIZE]), wrapped[_ID_SIZE:])

    def _master(self, master_id: bytes) -> bytes:
        if master_id not in self._masters:
            raise SetupError(
                f"{self._setting} is not the key that this database was sealed with, in whole or in part. "
                f"After a rotation, keep the old one in {self._setting}{ALTERNATES} until `keystead rewrap` has run."
            )
        return self._masters[master_id]
