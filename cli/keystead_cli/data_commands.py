"""The commands that look after stored data."""

from pathlib import Path

import click

from keystead_cli import options


@click.command()
@click.argument("service", type=click.Choice(options.BACKING))
@options.data
def rebuild(service: str, data: Path | None) -> None:
    """Recreate a service's state from its events. Its writes wait meanwhile."""
    from keystead_cli.hosting import run
    from keystead_cli.maintenance import rebuild_service

    click.echo(f"Rebuilt {run(rebuild_service(service, data))} streams of {service}.")


@click.command()
@click.argument("service", type=click.Choice(["identity", "session", "ledger"]))
@options.data
def rewrap(service: str, data: Path | None) -> None:
    """Wrap a service's keys under its present master key, so that the last one can be dropped."""
    from keystead_cli.hosting import run
    from keystead_cli.maintenance import rewrap_service

    click.echo(f"Wrapped {run(rewrap_service(service, data))} keys of {service} anew.")


COMMANDS = (rebuild, rewrap)
