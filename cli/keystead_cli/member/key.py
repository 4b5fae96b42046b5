import click

from keystead_cli.member.gateway import connected, url_option
from keystead_cli.member.prompts import ask_phrase
from keystead_shared import crypto

_private = click.option("--private", is_flag=True, help="Print the private key in place of the public one.")


@click.group()
def key() -> None:
    """Make a recovery phrase, and derive its keys on this machine. Keys are printed in hex."""


@key.command()
def new() -> None:
    """Print a new recovery phrase."""
    click.echo("Write this down. Whoever has it has the account, and it is saved nowhere.", err=True)
    click.echo(crypto.generate_mnemonic())


@key.command()
@_private
def identity(private: bool) -> None:
    """Print a phrase's identity key."""
    _print(crypto.IDENTITY_PATH, private)


@key.command()
@click.argument("index", default=0, type=click.IntRange(0, 2**31 - 1))
@_private
def device(index: int, private: bool) -> None:
    """Print one of a phrase's device keys. INDEX counts from 0."""
    _print(crypto.device_path(index), private)


@key.command()
@_private
def git(private: bool) -> None:
    """Print a phrase's git key."""
    _print(crypto.GIT_PATH, private)


@key.command()
@url_option
def server(url: str) -> None:
    """Print the key that a server signs its challenges with, for clients to pin."""
    with connected(url) as keystead:
        click.echo(keystead.fetch_server_key())


def _print(path: str, private: bool) -> None:
    private_key = crypto.derive_private_key(ask_phrase(), path)
    click.echo((private_key if private else crypto.public_key_of(private_key)).hex())
