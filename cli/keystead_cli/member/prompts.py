"""Secrets come from a prompt or a pipe. An argument would show in the process list and the shell's history."""

import sys

import click

from keystead_shared import crypto


def ask_secret(label: str) -> str:
    try:
        if sys.stdin.isatty():
            return str(click.prompt(label, hide_input=True, err=True))
        secret = sys.stdin.buffer.readline(4096).decode("utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError:
        raise click.ClickException(f"{label}: not valid UTF-8") from None
    if not secret:
        raise click.ClickException(f"{label}: nothing came on standard input, which takes one secret a line")
    return secret


def ask_phrase() -> str:
    try:
        return crypto.normalize_mnemonic(ask_secret("Recovery phrase"))
    except crypto.InvalidMnemonic as error:
        raise click.ClickException(f"Not a valid recovery phrase: {error}") from None


def ask_private_key() -> bytes:
    try:
        return bytes.fromhex(ask_secret("Private key"))
    except ValueError:
        raise click.ClickException("A private key is 64 hex digits") from None
