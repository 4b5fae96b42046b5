from pathlib import Path

from keystead_cli.deployment import services_of
from keystead_cli.progress import progress_bar
from keystead_shared.eventstore.rebuild import rebuild
from keystead_shared.settings import SetupError


async def rebuild_service(name: str, data: Path | None) -> int:
    async with services_of(data, [name]) as services:
        if (store := services[name].store) is None:
            raise SetupError(f"{name} has no state to rebuild: its log is its record. See `keystead audit reconcile`.")
        async with store.database.transaction() as sql:
            await sql.run("SET LOCAL statement_timeout = 0")
            ((events,),) = await sql.run("SELECT count(*) FROM events")
        with progress_bar("Replaying", events) as advance:
            return await rebuild(store, advance)
