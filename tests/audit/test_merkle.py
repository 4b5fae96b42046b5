from hypothesis import given
from hypothesis import strategies as st

from keystead_audit import merkle
from tests.support import proofs

RECORDS = [str(n).encode() for n in range(40)]


def stored_tree():
    frontier = merkle.Frontier()
    rows = [frontier.append(merkle.leaf_hash(record)) for record in RECORDS]
    return lambda leaves: merkle.combine([rows[last][height] for last, height in merkle.subtrees(leaves)])


def test_every_root_and_proof_of_small_trees_passes_the_rfcs_checks():
    hash_of = stored_tree()
    roots = [proofs.root_of(RECORDS[:size]) for size in range(len(RECORDS) + 1)]
    for size, root in enumerate(roots):
        assert hash_of(range(size)) == root
        for position in range(size):
            path = [hash_of(leaves) for leaves in merkle.inclusion_path(position, size)]
            assert proofs.is_included(RECORDS[position], position, size, path, root)
            assert not proofs.is_included(b"other", position, size, path, root)
        for first in range(size + 1):
            path = [hash_of(leaves) for leaves in merkle.consistency_path(first, size)]
            assert proofs.is_consistent(first, size, path, roots[first], root)
            assert not proofs.is_consistent(first, size, path, proofs.leaf(b"other"), root)


@given(st.integers(1, 2**40), st.data())
def test_a_proof_reads_a_logarithmic_number_of_stored_hashes(size, data):
    at = data.draw(st.integers(0, size - 1))
    for path in (merkle.inclusion_path(at, size), merkle.consistency_path(at, size)):
        assert len(path) <= size.bit_length() + 1
        assert sum(len(merkle.subtrees(leaves)) for leaves in path) <= 2 * size.bit_length()
