"""One service in one process, configured by its environment."""

from contextlib import aclosing

from keystead_cli import roster
from keystead_cli.hosting import listening
from keystead_shared.background import running
from keystead_shared.settings import Environment


async def serve_gateway(env: Environment, host: str, port: int) -> None:
    from keystead_gateway.app import create_app
    from keystead_gateway.backend import Backend
    from keystead_gateway.settings import GatewaySettings
    from keystead_shared.rpc.client import HttpServices, read_endpoints

    settings, endpoints = GatewaySettings.read(env), read_endpoints(env, roster.BACKING)
    env.check()
    async with aclosing(HttpServices(endpoints)) as services:
        backend = Backend(services)
        async with (
            running(backend.tokens.follow_feed()),
            listening(create_app(backend, settings), host, port) as serving,
        ):
            await serving


async def serve_backing(name: str, env: Environment, host: str, port: int) -> None:
    from keystead_shared.bus.kafka import KafkaPublisher, consume
    from keystead_shared.bus.topics import KafkaSettings
    from keystead_shared.rpc.server import CommandServer, token_setting

    configured = roster.configure([name], env)
    kafka, token = KafkaSettings.read(env), env.secret(token_setting(name))
    env.check()
    async with roster.opened(configured) as services, aclosing(KafkaPublisher(kafka)) as publisher:
        service = services[name]
        work = service.background(publisher)
        if service.consumer:
            work.append(consume(kafka, service.consumer, publisher))
        async with running(*work), listening(CommandServer(service, token), host, port) as serving:
            await serving
