"""The Merkle tree of RFC 9162, section 2.1, over SHA-256. No I/O.

Every hash that a proof needs is the hash of a range of leaves, and each such range is a row of at
most log2(n) perfect subtrees. Perfect subtrees never change, so they are stored once.
"""

import hashlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

HASH_SIZE = 32


class Subtree(NamedTuple):
    """The perfect subtree of `2 ** height` leaves that ends with `last_leaf`."""

    last_leaf: int
    height: int


def leaf_hash(record: bytes) -> bytes:
    return hashlib.sha256(b"\x00" + record).digest()


def node_hash(left: bytes, right: bytes) -> bytes:
    return hashlib.sha256(b"\x01" + left + right).digest()


def combine(subtree_hashes: Sequence[bytes]) -> bytes:
    """The hash of a range, from those of its `subtrees`."""
    if not subtree_hashes:
        return hashlib.sha256().digest()
    result = subtree_hashes[-1]
    for left in reversed(subtree_hashes[:-1]):
        result = node_hash(left, result)
    return result


def subtrees(leaves: range) -> list[Subtree]:
    found, start = [], leaves.start
    while start < leaves.stop:
        height = (leaves.stop - start).bit_length() - 1
        start += 1 << height
        found.append(Subtree(start - 1, height))
    return found


def inclusion_path(position: int, size: int) -> list[range]:
    path, leaves = [], range(size)
    while len(leaves) > 1:
        left, right = _halves(leaves)
        leaves, sibling = (left, right) if position in left else (right, left)
        path.append(sibling)
    return path[::-1]


def consistency_path(first: int, second: int) -> list[range]:
    if first == 0:
        return []
    path, leaves = [], range(second)
    while leaves.stop != first:
        left, right = _halves(leaves)
        leaves, sibling = (left, right) if first <= left.stop else (right, left)
        path.append(sibling)
    # When the old tree is itself a subtree of the new one, the verifier already has its hash.
    return [*([leaves] if leaves.start else []), *path[::-1]]


def _halves(leaves: range) -> tuple[range, range]:
    split = 1 << (len(leaves) - 1).bit_length() - 1
    return leaves[:split], leaves[split:]


class Frontier:
    """The right edge of a tree: all that it takes to append to it, and to know its root."""

    def __init__(self, size: int = 0, subtree_hashes: Iterable[bytes] = ()) -> None:
        self.size = size
        self._edge = list(subtree_hashes)

    def append(self, leaf: bytes) -> list[bytes]:
        """Return the hashes of the subtrees that end with this leaf, by height."""
        completed = [leaf]
        while self.size >> len(completed) - 1 & 1:
            completed.append(node_hash(self._edge.pop(), completed[-1]))
        self._edge.append(completed[-1])
        self.size += 1
        return completed

    def root(self) -> bytes:
        return combine(self._edge)
