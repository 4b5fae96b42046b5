import logging
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeVar, cast

import aiohttp
import msgspec

from keystead_shared.contracts.command import Command, reply_type
from keystead_shared.contracts.refusals import RefusalRecord, Unavailable
from keystead_shared.rpc.server import REFUSED, token_setting
from keystead_shared.settings import Environment
from keystead_shared.telemetry import traceparent
from keystead_shared.wording import t

log = logging.getLogger(__name__)
R = TypeVar("R")


class Endpoint(NamedTuple):
    url: str
    token: str


def url_setting(service: str) -> str:
    return f"KEYSTEAD_{service.upper()}_URL"


def read_endpoints(env: Environment, services: Iterable[str]) -> dict[str, Endpoint]:
    return {name: Endpoint(env.url(url_setting(name)), env.secret(token_setting(name))) for name in services}


class HttpServices:
    """Calls services in other processes. A command is sent once: most are not safe to repeat."""

    def __init__(self, endpoints: Mapping[str, Endpoint]) -> None:
        self._endpoints = endpoints
        # A limit for each service, so that a flood of sign-ins cannot use up the token checks' connections.
        self._http = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0, limit_per_host=1024), cookie_jar=aiohttp.DummyCookieJar()
        )

    async def ask(self, command: Command[R]) -> R:
        url, token = self._endpoints[command.service]
        name = type(command).__name__
        try:
            async with self._http.post(
                f"{url}/commands/{name}",
                data=msgspec.json.encode(command),
                headers={"authorization": f"Bearer {token}", "traceparent": traceparent()},
                timeout=aiohttp.ClientTimeout(total=command.timeout),
            ) as response:
                status, body = response.status, await response.read()
        except (aiohttp.ClientError, TimeoutError) as error:
            raise Unavailable(t("The {service} service is not answering", service=command.service)) from error
        if status == 200:
            return cast(R, msgspec.json.decode(body, type=reply_type(type(command))))
        if status == REFUSED:
            raise msgspec.json.decode(body, type=RefusalRecord).revive()
        if status == 500:
            raise RuntimeError(f"{name} crashed in the {command.service} service; its log has the cause")
        log.error("The %s service answered %s to %s: %r", command.service, status, name, body[:200])
        raise Unavailable(t("The {service} service is not answering", service=command.service))

    async def is_ready(self, service: str) -> bool:
        try:
            url, timeout = f"{self._endpoints[service].url}/readyz", aiohttp.ClientTimeout(total=3)
            async with self._http.get(url, timeout=timeout) as response:
                return response.status == 200
        except (aiohttp.ClientError, TimeoutError):
            return False

    async def aclose(self) -> None:
        await self._http.close()
