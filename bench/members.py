"""The members that every system is given, and the hash that every system uses."""

import asyncio
import hashlib
from collections.abc import Awaitable, Callable, Iterable

import aiohttp

from bench.load import CONNECTIONS

PASSWORD = "a benchmark's password"
# Keycloak's defaults for Argon2id, with one lane.
MEMORY_KIB, PASSES = 7168, 5


def name_of(number: int) -> str:
    return f"member{number}"


def key_of(number: int) -> bytes:
    return hashlib.sha256(name_of(number).encode()).digest()


def collect_tokens(
    numbers: Iterable[int], sign_in: Callable[[aiohttp.ClientSession, int], Awaitable[str]]
) -> dict[int, str]:
    waiting, tokens = iter(numbers), {}

    async def work(http: aiohttp.ClientSession) -> None:
        for number in waiting:
            tokens[number] = await sign_in(http, number)

    async def run() -> None:
        async with aiohttp.ClientSession(raise_for_status=True, cookie_jar=aiohttp.DummyCookieJar()) as http:
            await asyncio.gather(*(work(http) for _ in range(CONNECTIONS)))

    asyncio.run(run())
    return tokens
