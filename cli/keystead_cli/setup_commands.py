"""The commands that prepare a deployment."""

import os

import click

from keystead_cli import options
from keystead_shared.settings import Environment


@click.command()
@click.argument("services", nargs=-1, type=click.Choice(options.BACKING))
def migrate(services: tuple[str, ...]) -> None:
    """Create or update the database schemas, and the Kafka topics if a broker is set."""
    from keystead_cli.hosting import run
    from keystead_cli.migrate import migrate_schemas, migrate_topics

    env = Environment(os.environ)
    run(migrate_schemas(env, services or options.BACKING))
    click.echo("The schemas are up to date.")
    if env.text("KEYSTEAD_KAFKA_SERVERS"):
        run(migrate_topics(env))
        click.echo("The topics exist.")


COMMANDS = (migrate,)
