"""AES-256-GCM in the order the client library writes it: IV, tag, ciphertext."""

import os

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from keystead_shared.crypto.errors import DecryptionFailed

IV_SIZE = 12
TAG_SIZE = 16
OVERHEAD = IV_SIZE + TAG_SIZE


def seal(key: bytes, data: bytes, associated: bytes, iv_size: int = IV_SIZE) -> bytes:
    iv = os.urandom(iv_size)
    sealed = AESGCM(key).encrypt(iv, data, associated)
    return iv + sealed[-TAG_SIZE:] + sealed[:-TAG_SIZE]


def unseal(key: bytes, box: bytes, associated: bytes, iv_size: int = IV_SIZE) -> bytes:
    body = iv_size + TAG_SIZE
    if len(box) < body:
        raise DecryptionFailed("the message is cut short")
    try:
        return AESGCM(key).decrypt(box[:iv_size], box[body:] + box[iv_size:body], associated)
    except InvalidTag:
        raise DecryptionFailed("the key is wrong, or the message was changed") from None
