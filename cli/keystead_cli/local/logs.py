"""Keeps a child's log to a bounded size."""

import logging
import os
from pathlib import Path

log = logging.getLogger(__name__)

LIMIT_BYTES = 10 * 1024 * 1024


def rotate_if_large(file: Path) -> None:
    """Copied and emptied, not renamed: the child keeps it open, and appends."""
    try:
        if file.exists() and file.stat().st_size > LIMIT_BYTES:
            with file.open("r+b") as stream:
                stream.seek(-LIMIT_BYTES, os.SEEK_END)
                latest = stream.read()
                stream.truncate(0)
            file.with_name(f"{file.name}.1").write_bytes(latest)
    except OSError as error:
        log.warning("%s could not be rotated: %s", file, error.strerror)
