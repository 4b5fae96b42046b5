"""Running an ASGI application on granian, in this process and on this loop, until a signal."""

import asyncio
import signal
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

import uvloop
from granian.constants import Interfaces
from granian.server.embed import Server

from keystead_cli.ports import require_free
from keystead_shared.telemetry import configure_logging

T = TypeVar("T")

_DRAIN_SECONDS = 10


def run(work: Coroutine[Any, Any, T]) -> T:
    configure_logging()
    return uvloop.run(work)


def run_until_signal(work: Coroutine[Any, Any, None]) -> None:
    """The first SIGINT, SIGTERM or SIGHUP cancels `work`. Later ones do not cut its clean-up short."""

    async def main() -> None:
        task = asyncio.ensure_future(work)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # Respect nohup.
                asyncio.get_running_loop().add_signal_handler(number, lambda: task.cancelling() or task.cancel())
        with suppress(asyncio.CancelledError):
            await task

    run(main())


class _Counted:
    """granian stops accepting at once, but does not wait for answers. A stream counts only until it starts."""

    def __init__(self, app: Any) -> None:
        self._app = app
        self._unanswered: set[int] = set()

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        async def note_and_send(message: Any) -> None:
            self._unanswered.discard(id(scope))
            await send(message)

        self._unanswered.add(id(scope))
        try:
            await self._app(scope, receive, note_and_send)
        finally:
            self._unanswered.discard(id(scope))

    async def until_idle(self) -> None:
        while True:
            was_idle = not self._unanswered
            await asyncio.sleep(0.1)
            if was_idle and not self._unanswered:
                return


@asynccontextmanager
async def listening(app: Any, host: str, port: int) -> AsyncIterator[Any]:
    """Yields something to await for as long as it serves. On leaving, requests in flight are let finish."""
    require_free(host, port)
    counted = _Counted(app)
    server = Server(
        counted,
        host,
        port,
        interface=Interfaces.ASGINL,
        websockets=False,
        backlog=4096,
        backpressure=8192,
        log_enabled=False,
    )
    serving = asyncio.create_task(server.serve())
    try:
        while not serving.done() and not await _accepts(host, port):
            await asyncio.sleep(0.01)
        yield asyncio.shield(serving)
    finally:
        server.stop()  # type: ignore[no-untyped-call]
        with suppress(TimeoutError):
            async with asyncio.timeout(_DRAIN_SECONDS):
                await asyncio.wait([serving])
                await counted.until_idle()


async def _accepts(host: str, port: int) -> bool:
    try:
        _, writer = await asyncio.open_connection(host, port)
    except OSError:
        return False
    writer.close()
    return True
