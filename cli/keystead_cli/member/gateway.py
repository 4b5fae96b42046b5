from collections.abc import Iterator
from contextlib import contextmanager

import click

from keystead_client import Keystead, KeysteadError


@contextmanager
def connected(url: str, server_key: str | None = None) -> Iterator[Keystead]:
    try:
        with Keystead(url, server_key=server_key) as keystead:
            yield keystead
    except KeysteadError as error:
        # The text may be a stranger's, and a terminal obeys control characters.
        text = "".join(filter(str.isprintable, str(error)))
        wait = f" (wait {error.retry_after} s)" if error.retry_after else ""
        raise click.ClickException(text + wait) from None
