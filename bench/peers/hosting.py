"""A peer's process, on a PostgreSQL that is started just as Keystead's is."""

import asyncio
import os
from collections.abc import Iterator, Sequence
from contextlib import AsyncExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import httpx
import psutil

from bench.load import Job
from keystead_cli.local.child import Child
from keystead_cli.local.folder import DataFolder
from keystead_cli.local.postgres import local_postgres


class Peer(NamedTuple):
    url: str
    roots: list[psutil.Process]
    checks: list[Job]
    logins: list[Job]


class Host:
    def __init__(self, folder: DataFolder, runner: asyncio.Runner, stack: AsyncExitStack) -> None:
        self._folder, self._runner, self._stack = folder, runner, stack
        self.roots: list[psutil.Process] = []

    def start_postgres(self) -> str:
        url = self._runner.run(self._stack.enter_async_context(local_postgres(self._folder)))
        self._note("postgres")
        return url

    def start(self, name: str, command: Sequence[str], ready_url: str, **settings: str) -> None:
        async def is_ready() -> bool:
            try:
                return httpx.get(ready_url, timeout=30, trust_env=False).is_success  # noqa: ASYNC210
            except httpx.TransportError:
                return False

        child = Child(self._folder, name, command, env=os.environ | settings)
        self._runner.run(self._stack.enter_async_context(child.supervised(is_ready)))
        self._note(name)

    def _note(self, name: str) -> None:
        self.roots.append(psutil.Process(int((self._folder.part("run") / f"{name}.pid").read_text().split()[0])))


@contextmanager
def hosting(path: Path) -> Iterator[Host]:
    folder, stack = DataFolder(path), AsyncExitStack()
    with folder.locked(), asyncio.Runner() as runner:
        try:
            yield Host(folder, runner, stack)
        finally:
            runner.run(stack.aclose())
