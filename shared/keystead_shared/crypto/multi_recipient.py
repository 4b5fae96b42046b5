"""ECIES to many recipients: one body, and its key sealed once for each of them."""

import os
from collections.abc import Mapping

import coincurve

from keystead_shared.crypto import gcm
from keystead_shared.crypto.ecies import HEADER_SIZE, MULTIPLE, recipient_key, shared_key
from keystead_shared.crypto.errors import CryptoError, DecryptionFailed
from keystead_shared.crypto.keys import load_public_key
from keystead_shared.crypto.signatures import SIGNATURE_SIZE, sign, verify

_KEY_BLOCK_SIZE = gcm.OVERHEAD + 32
_IDS_START = HEADER_SIZE + 10


def encrypt_multiple(
    recipients: Mapping[bytes, bytes], data: bytes, *, sender_private_key: bytes | None = None
) -> bytes:
    """`recipients` maps each id to a public key. With a sender's key, the data is also signed."""
    if not 1 <= len(recipients) <= 65535:
        raise CryptoError("a message has 1 to 65535 recipients")
    id_size = len(next(iter(recipients)))
    if not 1 <= id_size <= 255 or any(len(recipient_id) != id_size for recipient_id in recipients):
        raise CryptoError("recipient ids all have the same size, from 1 to 255 bytes")
    payload = data if sender_private_key is None else sign(sender_private_key, data) + data
    ephemeral, message_key = coincurve.PrivateKey(), os.urandom(32)
    key_blocks = [
        gcm.seal(shared_key(ephemeral, load_public_key(public_key)), message_key, recipient_id)
        for recipient_id, public_key in recipients.items()
    ]
    sizes = id_size.to_bytes(1) + len(payload).to_bytes(7) + len(recipients).to_bytes(2)
    header = b"".join([MULTIPLE, ephemeral.public_key.format(), sizes, *recipients, *key_blocks])
    return header + gcm.seal(message_key, payload, header)


def decrypt_multiple(
    recipient_id: bytes, private_key: bytes, message: bytes, *, sender_public_key: bytes | None = None
) -> bytes:
    """Nothing on the wire marks a message as signed: the reader says so by giving the sender's key."""
    if not message.startswith(MULTIPLE) or len(message) < _IDS_START:
        raise DecryptionFailed("this is not an ECIES message to multiple recipients")
    id_size, count = message[HEADER_SIZE], int.from_bytes(message[_IDS_START - 2 : _IDS_START])
    ids = [message[_IDS_START + n * id_size : _IDS_START + (n + 1) * id_size] for n in range(count)]
    if recipient_id not in ids:
        raise DecryptionFailed("the message is not addressed to this recipient")
    blocks_start = _IDS_START + count * id_size
    block_start = blocks_start + ids.index(recipient_id) * _KEY_BLOCK_SIZE
    body_start = blocks_start + count * _KEY_BLOCK_SIZE
    if len(message) < body_start:
        raise DecryptionFailed("the message is cut short")
    key_block = message[block_start : block_start + _KEY_BLOCK_SIZE]
    message_key = gcm.unseal(recipient_key(private_key, message), key_block, recipient_id)
    payload = gcm.unseal(message_key, message[body_start:], message[:body_start])
    if sender_public_key is None:
        return payload
    signature, data = payload[:SIGNATURE_SIZE], payload[SIGNATURE_SIZE:]
    if not verify(sender_public_key, data, signature):
        raise DecryptionFailed("the sender's signature is not valid")
    return data
