"""One service's connection pool, confined to that service's schema."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from functools import cache
from typing import Any, Protocol

from psycopg import AsyncConnection as Driver
from psycopg import ProgrammingError
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from sqlalchemy import Row, text
from sqlalchemy.ext.asyncio import AsyncConnection, create_async_engine

from keystead_shared.settings import Environment

Rows = Sequence[Row[*tuple[Any, ...]]]
_statement = cache(text)


class Sql(Protocol):
    async def run(self, statement: str, **values: object) -> Rows: ...


class Transaction:
    def __init__(self, connection: AsyncConnection) -> None:
        self.connection = connection

    async def run(self, statement: str, **values: object) -> Rows:
        result = await self.connection.execute(_statement(statement), values)
        return result.all() if result.returns_rows else ()


class Database:
    def __init__(self, url: str, schema: str, pool_size: int = 8) -> None:
        self.schema = schema
        # A frozen process must not hold its locks for ever, nor a dead peer a connection.
        options = f"-c search_path={schema} -c statement_timeout=8s -c idle_in_transaction_session_timeout=30s"
        given = conninfo_to_dict(url)
        given["options"] = f"{given.get('options', '')} {options}"
        conninfo = make_conninfo("connect_timeout=5 tcp_user_timeout=15000 keepalives_idle=10", **given)
        self._engine = create_async_engine(
            "postgresql+psycopg://",
            async_creator=lambda: Driver.connect(conninfo, application_name=f"keystead-{schema}"),
            isolation_level="AUTOCOMMIT",
            pool_size=pool_size,
            max_overflow=0,
            pool_timeout=8,
            hide_parameters=True,
        )

    async def run(self, statement: str, **values: object) -> Rows:
        """Run one statement as its own transaction, in one round trip."""
        async with self._engine.connect() as connection:
            return await Transaction(connection).run(statement, **values)

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Transaction]:
        async with self._engine.connect() as connection:
            await connection.execution_options(isolation_level="READ COMMITTED")
            async with connection.begin():
                yield Transaction(connection)

    async def close(self) -> None:
        await self._engine.dispose()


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
