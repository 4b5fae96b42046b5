"""The stored tree. Each row of the log holds the hashes of the subtrees that end with it."""

from collections.abc import Sequence

from keystead_audit.merkle import HASH_SIZE, Frontier, combine, subtrees
from keystead_shared.database import Sql


async def size_of(sql: Sql) -> int:
    ((size,),) = await sql.run("SELECT coalesce(max(position) + 1, 0) FROM log")
    return int(size)


async def frontier(sql: Sql) -> Frontier:
    size = await size_of(sql)
    (edge,) = await _subtree_hashes(sql, [range(size)])
    return Frontier(size, edge)


async def range_hashes(sql: Sql, ranges: Sequence[range]) -> list[str]:
    return [combine(parts).hex() for parts in await _subtree_hashes(sql, ranges)]


async def _subtree_hashes(sql: Sql, ranges: Sequence[range]) -> list[list[bytes]]:
    wanted = [subtrees(leaves) for leaves in ranges]
    rows = await sql.run(
        "SELECT position, hashes FROM log WHERE position = ANY(CAST(:positions AS bigint[]))",
        positions=[subtree.last_leaf for parts in wanted for subtree in parts],
    )
    stored = {row.position: row.hashes for row in rows}
    return [[stored[last][height * HASH_SIZE :][:HASH_SIZE] for last, height in parts] for parts in wanted]
