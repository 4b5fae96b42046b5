"""Where mail goes: to an SMTP server, or into a folder."""

import asyncio
import os
import ssl
import time
from dataclasses import dataclass, field
from email.message import EmailMessage
from pathlib import Path
from typing import Protocol
from urllib.parse import unquote, urlsplit
from uuid import uuid4

from keystead_shared.settings import Environment

_PORTS = {"smtp": 587, "smtps": 465, "smtp+plain": 25}


class Undeliverable(Exception):
    """Trying again would not help."""


class Transport(Protocol):
    async def send(self, message: EmailMessage) -> None: ...


@dataclass(frozen=True)
class Folder:
    path: Path

    async def send(self, message: EmailMessage) -> None:
        await asyncio.to_thread(self._write, message)

    def _write(self, message: EmailMessage) -> None:
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft = self.path / f"{time.time_ns()}-{uuid4().hex[:8]}.draft"
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:
            file.write(message.as_bytes(policy=message.policy.clone(utf8=True)))  # type: ignore[call-arg]
        draft.rename(draft.with_suffix(".eml"))


@dataclass(frozen=True)
class Smtp:
    scheme: str
    host: str
    port: int
    username: str | None
    password: str | None = field(repr=False)
    tls: ssl.SSLContext

    async def send(self, message: EmailMessage) -> None:
        import aiosmtplib

        try:
            await aiosmtplib.send(
                message,
                hostname=self.host,
                port=self.port,
                username=self.username,
                password=self.password,
                use_tls=self.scheme == "smtps",
                start_tls=self.scheme == "smtp",
                tls_context=self.tls,
                timeout=10,
            )
        except aiosmtplib.SMTPRecipientsRefused as refused:
            if all(each.code in (550, 551, 553) for each in refused.recipients):
                raise Undeliverable from None
            raise
        except aiosmtplib.SMTPNotSupported:
            if not str(message["To"]).isascii():
                raise Undeliverable from None
            raise


def read_transport(env: Environment) -> Transport:
    name = "KEYSTEAD_SMTP_URL"
    if not (text := env.text(name)):
        if not (folder := env.text("KEYSTEAD_MAIL_FOLDER")):
            env.refuse(name, "is not set; to write mail to files instead, set KEYSTEAD_MAIL_FOLDER")
        return Folder(Path(folder))
    try:
        tls = ssl.create_default_context(cafile=env.text("KEYSTEAD_SMTP_CA") or None)
    except OSError:
        env.refuse("KEYSTEAD_SMTP_CA", "must name a file of certificates in PEM form")
        return Folder(Path())
    try:
        url = urlsplit(text)
        if url.hostname and url.scheme in _PORTS and not (url.scheme == "smtp+plain" and url.password):
            login = [unquote(part) if part else None for part in (url.username, url.password)]
            return Smtp(url.scheme, url.hostname, url.port or _PORTS[url.scheme], login[0], login[1], tls)
    except ValueError:
        pass
    env.refuse(name, "must be smtp:// (STARTTLS) or smtps://user:password@host:port, or smtp+plain://host:port")
    return Folder(Path())
