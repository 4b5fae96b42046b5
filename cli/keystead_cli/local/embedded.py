"""Every service in this process. Commands are direct calls, and events skip Kafka."""

from collections.abc import AsyncIterator, Awaitable
from contextlib import asynccontextmanager

from keystead_cli import roster
from keystead_cli.hosting import listening
from keystead_gateway.app import create_app
from keystead_gateway.backend import Backend
from keystead_gateway.settings import GatewaySettings
from keystead_shared.background import running
from keystead_shared.bus.direct import DirectBus
from keystead_shared.rpc.direct import DirectServices
from keystead_shared.settings import Environment


@asynccontextmanager
async def embedded(env: Environment, host: str, port: int) -> AsyncIterator[Awaitable[None]]:
    configured, settings = roster.configure(roster.BACKING, env), GatewaySettings.read(env)
    env.check()
    async with roster.opened(configured) as services:
        bus = DirectBus([service.consumer for service in services.values() if service.consumer])
        backend = Backend(DirectServices(services))
        work = [each for service in services.values() for each in service.background(bus)]
        async with (
            running(backend.tokens.follow_feed(), *work),
            listening(create_app(backend, settings), host, port) as serving,
        ):
            yield serving
