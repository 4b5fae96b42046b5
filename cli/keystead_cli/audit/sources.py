"""The log as a command reads it: from the database, or through a gateway."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import aiohttp
import msgspec

from keystead_audit.service import read_only
from keystead_cli import roster
from keystead_cli.deployment import settings_of
from keystead_shared.contracts.audit import Checkpoint, Entry, ReadCheckpoint, ReadEntries
from keystead_shared.database import read_database
from keystead_shared.rpc.direct import DirectServices
from keystead_shared.service import Service
from keystead_shared.settings import Environment, SetupError

PAGE = 1000


class Where(NamedTuple):
    data: Path | None
    url: str | None
    token: str


class Log(Protocol):
    async def checkpoint(self) -> Checkpoint: ...

    async def entries(self, after: int) -> list[Entry]: ...


class _FromDatabase:
    def __init__(self, service: Service) -> None:
        self._ask = DirectServices({"audit": service}).ask

    async def checkpoint(self) -> Checkpoint:
        return await self._ask(ReadCheckpoint())

    async def entries(self, after: int) -> list[Entry]:
        return await self._ask(ReadEntries(PAGE, after))


class _FromGateway:
    def __init__(self, http: aiohttp.ClientSession, url: str) -> None:
        self._http = http
        self._url = url.rstrip("/")

    async def checkpoint(self) -> Checkpoint:
        return msgspec.convert(await self._get("checkpoint"), Checkpoint)

    async def entries(self, after: int) -> list[Entry]:
        page = await self._get(f"events?cursor={after}&limit={PAGE}")
        known = Entry.__struct_encode_fields__
        return msgspec.convert(
            [{name: each[name] for name in known if name in each} for each in page["events"]], list[Entry]
        )

    async def _get(self, path: str) -> Any:
        try:
            async with self._http.get(f"{self._url}/api/audit/{path}") as response:
                body = await response.json()
        except (aiohttp.ClientError, TimeoutError, ValueError) as error:
            raise SetupError(f"No Keystead gateway answers at {self._url}: {type(error).__name__}") from None
        if response.status != 200:
            raise SetupError(f"The gateway answered {response.status}: {body.get('error')!a}")
        return body


@asynccontextmanager
async def audit_service(env: Environment) -> AsyncIterator[Service]:
    database = read_database(env, "audit")
    env.check()
    async with roster.connected(database):
        yield read_only(database)


@asynccontextmanager
async def open_log(where: Where) -> AsyncIterator[Log]:
    if where.url:
        headers, timeout = {"Authorization": f"Bearer {where.token}"}, aiohttp.ClientTimeout(total=60)
        async with aiohttp.ClientSession(headers=headers, timeout=timeout) as http:
            yield _FromGateway(http, where.url)
    else:
        async with settings_of(where.data) as env, audit_service(env) as service:
            yield _FromDatabase(service)
