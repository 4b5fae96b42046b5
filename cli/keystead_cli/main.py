"""The commands and their options. Each imports its work when it runs, so that `--help` is quick."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from keystead_cli import data_commands, options, setup_commands
from keystead_cli.admin import admin
from keystead_cli.audit.commands import audit
from keystead_cli.member.commands import key, login
from keystead_cli.watching import commands as watching
from keystead_shared.contracts.refusals import Refusal
from keystead_shared.settings import Environment, SetupError

_host = click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
_port = click.option("--port", default=8080, type=click.IntRange(1, 65535), show_default=True)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except SetupError as error:
            raise click.ClickException(str(error)) from None
        except UnicodeEncodeError:
            raise click.ClickException("An argument or a setting is not valid UTF-8") from None
        except Refusal as refusal:
            raise click.ClickException(refusal.detail) from None


@click.group(cls=_Commands)
@click.version_option(package_name="keystead")
def keystead() -> None:
    """Keystead: sign-in and accounts, with a history that outsiders can verify."""


@keystead.command()
@click.option("--kafka", is_flag=True, help="Run a process for each service, on Apache Kafka.")
@_host
@_port
@click.option("--data", default=".keystead", type=click.Path(file_okay=False, path_type=Path), show_default=True)
def up(kafka: bool, host: str, port: int, data: Path) -> None:
    """Run the whole system on this machine."""
    from keystead_cli.hosting import run_until_signal
    from keystead_cli.local.up import up

    run_until_signal(up(data, host, port, kafka))


@keystead.command()
@click.argument("service", type=click.Choice(["gateway", *options.BACKING]))
@_host
@_port
def serve(service: str, host: str, port: int) -> None:
    """Run one service, configured by the environment."""
    from keystead_cli.hosting import run_until_signal
    from keystead_cli.serve import serve_backing, serve_gateway

    env = Environment(os.environ)
    run_until_signal(
        serve_gateway(env, host, port) if service == "gateway" else serve_backing(service, env, host, port)
    )


@keystead.command("import")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@options.data
@click.option("--dry-run", is_flag=True, help="Report what would happen, and change nothing.")
@click.option("--encoding", help="For a file that is neither UTF-8 nor UTF-16, such as cp1252.")
def import_members(file: Path, data: Path | None, dry_run: bool, encoding: str | None) -> None:
    """Bring members in from CSV, JSON, JSON Lines or a Keycloak realm export. Exits 1 if any row is refused."""
    from keystead_cli.hosting import run
    from keystead_cli.importing.run import import_file

    if not file.is_file():
        raise click.BadParameter("it must be a file, not a pipe", param_hint="FILE")
    try:
        "a".encode(encoding or "utf-8")
    except LookupError:
        raise click.BadParameter("no encoding has that name", param_hint="--encoding") from None
    sys.exit(1 if run(import_file(file, data, dry_run, encoding)) else 0)


for command in (admin, audit, key, login, *setup_commands.COMMANDS, *data_commands.COMMANDS, *watching.COMMANDS):
    keystead.add_command(command)
