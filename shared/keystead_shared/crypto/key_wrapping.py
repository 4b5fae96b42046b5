"""A private key under a password: PBKDF2-HMAC-SHA256, then AES-256-GCM."""

import hashlib
import os

import msgspec

from keystead_shared.crypto import gcm
from keystead_shared.crypto.errors import CryptoError, DecryptionFailed

MIN_ITERATIONS = 100_000
_IV_SIZE = 16


class WrappedKey(msgspec.Struct, frozen=True, rename="camel"):
    """The client library's record. Byte strings are hex."""

    salt: str
    iv: str
    auth_tag: str
    ciphertext: str
    iterations: int


def wrap_key(private_key: bytes, password: str, *, iterations: int = MIN_ITERATIONS) -> WrappedKey:
    if iterations < MIN_ITERATIONS:
        raise CryptoError(f"key wrapping takes at least {MIN_ITERATIONS} iterations")
    salt = os.urandom(32)
    box = gcm.seal(_stretch(password, salt, iterations), private_key, b"", _IV_SIZE)
    body = _IV_SIZE + gcm.TAG_SIZE
    return WrappedKey(salt.hex(), box[:_IV_SIZE].hex(), box[_IV_SIZE:body].hex(), box[body:].hex(), iterations)


def unwrap_key(wrapped: WrappedKey, password: str) -> bytes:
    try:
        box = bytes.fromhex(wrapped.iv + wrapped.auth_tag + wrapped.ciphertext)
        key = _stretch(password, bytes.fromhex(wrapped.salt), wrapped.iterations)
    except (ValueError, OverflowError):
        raise DecryptionFailed("the wrapped key is malformed") from None
    return gcm.unseal(key, box, b"", _IV_SIZE)


def _stretch(password: str, salt: bytes, iterations: int) -> bytes:
    return hashlib.pbkdf2_hmac("sha256", password.encode(), salt, iterations)
