"""ECIES to one recipient. `docs/crypto.md` has the byte layouts."""

import coincurve

from keystead_shared.crypto import gcm
from keystead_shared.crypto.errors import DecryptionFailed, InvalidKey
from keystead_shared.crypto.hashes import hkdf
from keystead_shared.crypto.keys import load_private_key, load_public_key

BASIC = b"\x01\x01\x21"
WITH_LENGTH = b"\x01\x01\x42"
MULTIPLE = b"\x01\x01\x63"
HEADER_SIZE = 36
_LENGTH_SIZE = 8


def encrypt(public_key: bytes, data: bytes, *, with_length: bool = False, preamble: bytes = b"") -> bytes:
    ephemeral = coincurve.PrivateKey()
    header = preamble + (WITH_LENGTH if with_length else BASIC) + ephemeral.public_key.format()
    box = gcm.seal(shared_key(ephemeral, load_public_key(public_key)), data, header)
    length = len(data).to_bytes(_LENGTH_SIZE) if with_length else b""
    return header + box[: gcm.OVERHEAD] + length + box[gcm.OVERHEAD :]


def decrypt(private_key: bytes, message: bytes, *, preamble_size: int = 0) -> bytes:
    """Open a basic or a with-length message; its header says which it is."""
    mode = message[preamble_size : preamble_size + 3]
    if mode not in (BASIC, WITH_LENGTH):
        raise DecryptionFailed("this is not an ECIES message to a single recipient")
    header, box = message[: preamble_size + HEADER_SIZE], message[preamble_size + HEADER_SIZE :]
    if mode == WITH_LENGTH:
        start = gcm.OVERHEAD + _LENGTH_SIZE
        if int.from_bytes(box[gcm.OVERHEAD : start]) != len(box) - start:
            raise DecryptionFailed("the message is not as long as its header says")
        box = box[: gcm.OVERHEAD] + box[start:]
    return gcm.unseal(recipient_key(private_key, header[preamble_size:]), box, header)


def shared_key(private_key: coincurve.PrivateKey, public_key: coincurve.PublicKey) -> bytes:
    # The format wants the raw x coordinate, which coincurve's own `ecdh` hashes away.
    x = public_key.multiply(private_key.secret).format()[1:]
    return hkdf(x, b"ecies-v2-key-derivation")


def recipient_key(private_key: bytes, header: bytes) -> bytes:
    try:
        ephemeral = load_public_key(header[3:HEADER_SIZE])
    except InvalidKey:
        raise DecryptionFailed("the message holds no valid ephemeral key") from None
    return shared_key(load_private_key(private_key), ephemeral)
