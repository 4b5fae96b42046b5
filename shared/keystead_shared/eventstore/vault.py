"""Envelope encryption: a key per stream, each wrapped under the service's master key."""

import os

from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from cryptography.hazmat.primitives.keywrap import InvalidUnwrap, aes_key_unwrap, aes_key_wrap

from keystead_shared.crypto.hashes import hkdf
from keystead_shared.database import Sql
from keystead_shared.settings import Environment, SetupError

_KEY_SIZE = 64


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
    def __init__(self, setting: str, secret: str) -> None:
        self._setting = setting
        self._master = hkdf(secret.encode(), b"keystead master key")

    @classmethod
    def read(cls, env: Environment, setting: str) -> "Vault":
        return cls(setting, env.secret(setting))

    def new_key(self) -> StreamKey:
        key = os.urandom(_KEY_SIZE)
        return StreamKey(key, aes_key_wrap(self._master, key))

    def open_key(self, wrapped: bytes) -> StreamKey:
        return StreamKey(aes_key_unwrap(self._master, wrapped), wrapped)

    async def service_key(self, sql: Sql, purpose: str) -> bytes:
        """A lasting 32-byte secret of the service, made on first use."""
        owner = f"service:{purpose}"
        await sql.run(
            "INSERT INTO keys (owner, wrapped) VALUES (:owner, :wrapped) ON CONFLICT DO NOTHING",
            owner=owner,
            wrapped=aes_key_wrap(self._master, os.urandom(32)),
        )
        (row,) = await sql.run("SELECT wrapped FROM keys WHERE owner = :owner", owner=owner)
        try:
            return aes_key_unwrap(self._master, row.wrapped)
        except InvalidUnwrap:
            raise SetupError(f"{self._setting} is not the key that this database was sealed with") from None
