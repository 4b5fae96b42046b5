"""Work that runs beside requests for as long as a service lives."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

log = logging.getLogger(__name__)
T = TypeVar("T")


async def persist(what: str, attempt: Callable[[], Awaitable[T]], longest_pause: float = 5) -> T:
    """Try until it works, pausing longer after each fault."""
    pause = 0.05
    while True:
        try:
            return await attempt()
        except Exception as error:
            # Some drivers turn a cancellation into an error of their own.
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError from error
            log.warning("%s failed and will be retried: %r", what, error)
        await asyncio.sleep(pause)
        pause = min(pause * 2, longest_pause)


async def every(seconds: float, what: str, chore: Callable[[], Awaitable[object]]) -> None:
    while True:
        await persist(what, chore)
        await asyncio.sleep(seconds)


@asynccontextmanager
async def running(*work: Coroutine[Any, Any, None]) -> AsyncIterator[None]:
    tasks = [asyncio.create_task(coroutine) for coroutine in work]
    try:
        yield
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


async def wait_at_most(seconds: float, signal: asyncio.Event) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await signal.wait()


async def close_in_time(closing: Awaitable[object]) -> None:
    """A clean close waits for the peer: for ever if it is away, and over TLS sometimes for 30 s."""
    with suppress(Exception):
        async with asyncio.timeout(2):
            await closing
