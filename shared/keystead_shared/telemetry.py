"""Logs, and the W3C trace context that follows a request into its events."""

import logging
import re
import secrets
from contextvars import ContextVar
from datetime import UTC, datetime

import msgspec

_TRACEPARENT = re.compile("00-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}")
_current: ContextVar[str | None] = ContextVar("traceparent", default=None)


def join_trace(parent: str | None) -> None:
    """Continue the caller's trace in this task. Without a valid one, the first use starts a new trace."""
    _current.set(parent if parent and _TRACEPARENT.fullmatch(parent) else None)


def traceparent() -> str:
    if (current := _current.get()) is None:
        current = f"00-{secrets.token_hex(16)}-{secrets.token_hex(8)}-00"
        _current.set(current)
    return current


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        if current := _current.get():
            line["trace_id"] = current[3:35]
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return msgspec.json.encode(line).decode()


def configure_logging() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    # aiokafka logs each of its ten reconnects a second; the bus reports the outage itself.
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
