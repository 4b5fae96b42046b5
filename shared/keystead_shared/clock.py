import time
from datetime import UTC, datetime


def now() -> datetime:
    return datetime.now(UTC)


_STEADY = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


def steady() -> float:
    """Seconds that never go back and, where the system can, go on while the machine is suspended."""
    return time.clock_gettime(_STEADY)
