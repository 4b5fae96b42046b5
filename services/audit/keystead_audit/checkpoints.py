"""Signing and checking checkpoints. No I/O."""

from datetime import datetime

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from keystead_audit.merkle import Frontier
from keystead_shared.contracts.audit import Checkpoint


class Signer:
    def __init__(self, seed: bytes) -> None:
        self._key = Ed25519PrivateKey.from_private_bytes(seed)
        self.public_key = self._key.public_key().public_bytes_raw().hex()

    def sign(self, tree: Frontier, now: datetime) -> Checkpoint:
        root, time = tree.root().hex(), now.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        return Checkpoint(tree.size, root, time, self.public_key, self._key.sign(_text(tree.size, root, time)).hex())


def is_signed(checkpoint: Checkpoint) -> bool:
    """By the key that it names. Whether that key is to be trusted is the reader's question."""
    try:
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(checkpoint.public_key))
        key.verify(bytes.fromhex(checkpoint.signature), _text(checkpoint.size, checkpoint.root, checkpoint.time))
    except (InvalidSignature, ValueError):
        return False
    return True


def _text(size: int, root: str, time: str) -> bytes:
    return f"keystead checkpoint v1\n{size}\n{root}\n{time}\n".encode()
