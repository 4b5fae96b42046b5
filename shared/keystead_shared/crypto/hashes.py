import hashlib
import hmac

from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF


def sha3_512(data: bytes) -> bytes:
    """FIPS 202 SHA3-512, which differs from the original Keccak."""
    return hashlib.sha3_512(data).digest()


def keyed_hash(secret: bytes, text: str) -> str:
    return hmac.digest(secret, text.encode(), "sha256").hex()


def hkdf(material: bytes, info: bytes, salt: bytes | None = None) -> bytes:
    return HKDF(SHA256(), length=32, salt=salt, info=info).derive(material)
