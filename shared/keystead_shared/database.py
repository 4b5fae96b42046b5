"""One service's connections, confined to that service's schema.

Statements go straight to psycopg. SQLAlchemy doubled the cost of each, and psycopg_pool waits out a server that is
down and hides why, where a request wants a quick 503 and an operator the cause.
"""

import asyncio
import re
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager
from functools import cache
from typing import Any, Protocol

from psycopg import AsyncConnection, AsyncRawCursor, IsolationLevel, ProgrammingError
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg.pq import TransactionStatus
from psycopg.rows import namedtuple_row

from keystead_shared.settings import Environment

Row = Any  # A named tuple of the statement's columns.
Rows = Sequence[Row]
_PLACEHOLDER = re.compile(r"(?<![:\w]):(\w+)")


class Sql(Protocol):
    async def run(self, statement: str, **values: object) -> Rows:
        """The statement names each value as `:name`."""


class Transaction:
    def __init__(self, connection: AsyncConnection[Row]) -> None:
        self._connection = connection

    async def run(self, statement: str, **values: object) -> Rows:
        numbered, names = _numbered(statement)
        cursor = await self._connection.execute(numbered, [values[name] for name in names], binary=True)
        return () if cursor.rownumber is None else await cursor.fetchall()

    async def copy(self, table: str, types: dict[str, str], rows: Iterable[Sequence[object]]) -> None:
        """Insert many rows. `types` has the PostgreSQL type of each column, in the rows' order."""
        async with self._connection.cursor().copy(f"COPY {table} ({', '.join(types)}) FROM STDIN BINARY") as copy:
            copy.set_types(list(types.values()))
            for row in rows:
                await copy.write_row(row)


class Database:
    def __init__(self, url: str, schema: str, pool_size: int = 8) -> None:
        self.schema = schema
        # A frozen process must not hold its locks for ever, nor a dead peer a connection.
        options = f"-c search_path={schema} -c statement_timeout=8s -c idle_in_transaction_session_timeout=30s"
        given = conninfo_to_dict(url) | {"application_name": f"keystead-{schema}"}
        given["options"] = f"{given.get('options', '')} {options}"
        self.conninfo = make_conninfo("connect_timeout=5 tcp_user_timeout=15000 keepalives_idle=10", **given)
        self._room = asyncio.Semaphore(pool_size)
        self._idle: list[AsyncConnection[Row]] = []

    async def run(self, statement: str, **values: object) -> Rows:
        """Run one statement as its own transaction, in one round trip."""
        async with self._connection() as connection:
            return await Transaction(connection).run(statement, **values)

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Transaction]:
        async with self._connection() as connection, connection.transaction():
            yield Transaction(connection)

    async def close(self) -> None:
        while self._idle:
            await self._idle.pop().close()

    @asynccontextmanager
    async def _connection(self) -> AsyncIterator[AsyncConnection[Row]]:
        async with self._room:
            connection = self._idle.pop() if self._idle else await self._connect()
            try:
                yield connection
            except asyncio.CancelledError:
                await connection.close()  # The server may get the cancellation late, during the next statement.
                raise
            finally:
                if connection.broken:
                    await self.close()  # The server has probably restarted, and the others are broken too.
                if connection.pgconn.transaction_status == TransactionStatus.IDLE:
                    self._idle.append(connection)
                else:
                    await connection.close()

    async def _connect(self) -> AsyncConnection[Row]:
        connection = await AsyncConnection.connect(
            self.conninfo, autocommit=True, row_factory=namedtuple_row, cursor_factory=AsyncRawCursor
        )
        await connection.set_isolation_level(IsolationLevel.READ_COMMITTED)
        return connection


@cache
def _numbered(statement: str) -> tuple[bytes, list[str]]:
    names = list(dict.fromkeys(_PLACEHOLDER.findall(statement)))
    return _PLACEHOLDER.sub(lambda found: f"${names.index(found[1]) + 1}", statement).encode(), names


def read_database(env: Environment, schema: str) -> Database:
    """Nothing connects until the first statement."""
    name = own if env.text(own := f"KEYSTEAD_{schema.upper()}_DATABASE_URL") else "KEYSTEAD_DATABASE_URL"
    url = env.required(name).replace("postgresql+psycopg://", "postgresql://", 1)
    try:
        conninfo_to_dict(url)
    except ProgrammingError:
        env.refuse(name, "must look like postgresql://user:password@host:5432/database")
        url = ""
    return Database(url, schema, env.integer("KEYSTEAD_DATABASE_POOL", 8, 3, 1000))
