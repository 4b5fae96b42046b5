"""`keystead admin`."""

from pathlib import Path

import click

from keystead_cli import options
from keystead_shared.contracts.command import Command
from keystead_shared.contracts.identity.admin import Administered


@click.group()
def admin() -> None:
    """Manage members."""


@admin.command()
@click.argument("username")
@click.argument("role")
@options.data
def grant(username: str, role: str, data: Path | None) -> None:
    """Give a member a role: admin, auditor, system or child."""
    from keystead_shared.contracts.identity.admin import OPERATOR, GrantRole

    _administer(data, GrantRole(username, OPERATOR, role.lower()))


@admin.command()
@click.argument("username")
@options.data
def ban(username: str, data: Path | None) -> None:
    """End a member's sessions and refuse their sign-ins."""
    from keystead_shared.contracts.identity.admin import OPERATOR, SetBan

    _administer(data, SetBan(username, OPERATOR, banned=True))


def _administer(data: Path | None, command: "Command[Administered]") -> None:
    from keystead_cli.deployment import services_of
    from keystead_cli.hosting import run
    from keystead_shared.contracts.session import RevokeSessions
    from keystead_shared.rpc.direct import DirectServices

    async def work() -> None:
        async with services_of(data, ["identity", "session"]) as services:
            done = await DirectServices(services).ask(command)
            if done.cutoff:
                await DirectServices(services).ask(RevokeSessions(done.cutoff))
        if member := done.member:
            click.echo(f"{member.username} has the roles: {', '.join(role.name for role in member.roles)}")

    run(work())
