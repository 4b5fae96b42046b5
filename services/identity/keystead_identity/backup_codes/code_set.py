"""Backup codes at rest: Argon2id digests, encrypted to the service's own key. Both functions block."""

import hmac
import os
from collections.abc import Sequence

from keystead_identity.private import CodeSet
from keystead_shared.crypto import decrypt, encrypt, public_key_of
from keystead_shared.crypto.backup_codes import Argon2Cost, stretch


def seal_codes(service_key: bytes, codes: Sequence[str], cost: Argon2Cost) -> CodeSet:
    salt = os.urandom(32)
    digests = b"".join(stretch(code, salt, cost) for code in codes)
    return CodeSet(salt, cost, encrypt(public_key_of(service_key), digests))


def index_of(service_key: bytes, codes: CodeSet, code: str) -> int | None:
    digest, digests = stretch(code, codes.salt, codes.cost), decrypt(service_key, codes.digests)
    size = len(digest)
    hits = [at // size for at in range(0, len(digests), size) if hmac.compare_digest(digests[at : at + size], digest)]
    return hits[0] if hits else None
