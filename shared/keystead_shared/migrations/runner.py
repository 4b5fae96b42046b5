from importlib.resources import files
from pathlib import Path

from sqlalchemy import Connection

from keystead_shared.database import Database, Sql
from keystead_shared.settings import SetupError


async def migrate(database: Database, package: str) -> None:
    """Bring the schema up to date in one transaction. Safe to run twice, and from several processes."""
    async with database.transaction() as sql:
        await sql.run("SET LOCAL statement_timeout = 0")
        await sql.run("SELECT pg_advisory_xact_lock(hashtext('keystead migrations'))")
        if not await sql.run("SELECT 1 FROM pg_namespace WHERE nspname = :name", name=database.schema):
            await sql.run(f"CREATE SCHEMA {database.schema}")
        if await _is_behind(sql, database.schema, package):
            await sql.connection.run_sync(_upgrade, _folder(package))


async def require_current(database: Database, package: str) -> None:
    if await _is_behind(database, database.schema, package):
        raise SetupError(
            f"The {database.schema} schema is missing or out of date. "
            "Run `keystead migrate`, or for a data folder `keystead up`."
        )


async def _is_behind(sql: Sql, schema: str, package: str) -> bool:
    known = sorted(path.name.partition("_")[0] for path in _folder(package).glob("[0-9]*.py"))
    if not await sql.run("SELECT 1 WHERE to_regclass('alembic_version') IS NOT NULL"):
        return True
    ((current,),) = await sql.run("SELECT version_num FROM alembic_version")
    if current not in known:
        raise SetupError(
            f"The {schema} schema is at revision {current}, and this release knows only up to {known[-1]}. "
            "Run the newer Keystead that wrote it."
        )
    return bool(current != known[-1])


def _folder(package: str) -> Path:
    return Path(str(files(package))) / "migrations"


def _upgrade(connection: Connection, versions: Path) -> None:
    # Imported here, so that a process that only serves does not carry Alembic in memory.
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("path_separator", "newline")
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    config.set_main_option("version_locations", str(versions).replace("%", "%%"))
    command.upgrade(config, "head")
