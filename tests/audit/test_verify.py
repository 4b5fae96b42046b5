import io
import json
import tracemalloc

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keystead_audit.checkpoints import Signer
from keystead_audit.export import Fault, Header, read_checkpoint, verify
from keystead_audit.merkle import Frontier, leaf_hash
from keystead_shared.contracts.audit import Entry
from tests.support.members import NOW

OPERATOR, IMPOSTOR = Signer(bytes(32)), Signer(bytes(range(32)))
RECORDS = [f'{{"n": {n}, "text": "é\u2028"}}' for n in range(12)]


def export_of(records, signer=OPERATOR, batch=4):
    tree, entries = Frontier(), []
    for position, record in enumerate(records):
        leaf = leaf_hash(record.encode())
        tree.append(leaf)
        entries.append(Entry(position, record, leaf.hex(), None if tree.size % batch else signer.sign(tree, NOW)))
    return [msgspec.json.encode(line) for line in (Header("keystead-audit", 1, signer.sign(tree, NOW)), *entries)]


def opened(data):
    return io.BufferedReader(io.BytesIO(data if isinstance(data, bytes) else b"\n".join(data) + b"\n"))


def fault(data, **options):
    with pytest.raises(Fault) as raised:
        verify(opened(data), **options)
    return str(raised.value)


LINES = export_of(RECORDS)
positions = st.integers(0, len(RECORDS) - 1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_an_export_verifies_after_a_trip_through_windows(encoding, ending):
    data = (ending.join(line.decode() for line in LINES) + ending * 2).encode(encoding)
    assert verify(opened(data), [OPERATOR.public_key]).size == 12
    assert read_checkpoint(opened(data)).size == 12


@given(positions)
def test_a_changed_dropped_added_or_moved_record_is_named(n):
    before, line, after = LINES[: n + 1], LINES[n + 1], LINES[n + 2 :]
    assert f"line {n + 2}: record {n} was changed" in fault([*before, line.replace(b"text", b"test"), *after])
    assert f"record {n} is missing" in fault([*before, *after])
    assert f"record {n + 1} " in fault([*before, line, line, *after])
    assert f"record {n} is missing: the export is cut off" in fault(before)
    assert f"record {n} is changed or cut short" in fault([*before, line[:-9]])
    if after:
        assert f"record {n} is missing or out of order" in fault([*before, after[0], line, *after[1:]])


@given(positions)
def test_a_change_that_mends_its_own_hash_is_caught_and_placed_within_its_batch(n):
    forged = json.loads(LINES[n + 1]) | {"record": "{}", "leafHash": leaf_hash(b"{}").hex()}
    lines = [*LINES[: n + 1], json.dumps(forged).encode(), *LINES[n + 2 :]]
    assert f"one of the records {n // 4 * 4} to {n // 4 * 4 + 3} " in fault(lines)


@given(st.data())
def test_no_changed_character_goes_unnoticed(data):
    whole = b"\n".join(LINES)
    at = data.draw(st.integers(0, len(whole) - 1))
    assert fault(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :], keys=[OPERATOR.public_key])


@given(st.binary())
def test_another_file_is_no_export(data):
    assert "not the header" in fault(data)


def test_only_the_key_tells_an_impostor_and_inner_checkpoints_prove_nothing():
    forged = export_of(RECORDS[::-1], IMPOSTOR)
    assert verify(opened(forged)).public_key == IMPOSTOR.public_key
    assert "not the key given" in fault(forged, keys=[OPERATOR.public_key])
    assert "records 0 to 11" in fault([LINES[0], *forged[1:]], keys=[OPERATOR.public_key])


@given(st.integers(1, 12), st.data())
def test_only_an_earlier_checkpoint_tells_that_the_operator_signed_a_new_history(size, data):
    since = read_checkpoint(opened(export_of(RECORDS[:size])))
    assert verify(opened(LINES), since=since).size == 12
    n = data.draw(st.integers(0, size - 1))
    rewritten = export_of([*RECORDS[:n], "{}", *RECORDS[n + 1 :]])
    assert verify(opened(rewritten), [OPERATOR.public_key]).size == 12
    assert "history was rewritten" in fault(rewritten, since=since)
    assert f"had {size} records" in fault(export_of(RECORDS[:n]), since=since)


def test_memory_does_not_grow_with_the_export():
    def peak(count):
        file = opened(export_of([f'{{"n": {n}}}' for n in range(count)], batch=500))
        tracemalloc.start()
        try:
            assert verify(file).size == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(40_000) < peak(1000) + 64 * 1024
