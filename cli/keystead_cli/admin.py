"""`keystead admin`."""

from pathlib import Path

import click

from keystead_cli import options


@click.group()
def admin() -> None:
    """Manage members."""


@admin.command()
@click.argument("username")
@click.argument("role")
@options.data
def grant(username: str, role: str, data: Path | None) -> None:
    """Give a member a role: admin, auditor, system or child."""
    from keystead_cli.deployment import services_of
    from keystead_cli.hosting import run
    from keystead_shared.contracts.identity import OPERATOR, GrantRole
    from keystead_shared.rpc.direct import DirectServices

    async def work() -> None:
        async with services_of(data, ["identity"]) as services:
            member = await DirectServices(services).ask(GrantRole(username, role.lower(), OPERATOR))
        click.echo(f"{member.username} has the roles: {', '.join(role.name for role in member.roles)}")

    run(work())
