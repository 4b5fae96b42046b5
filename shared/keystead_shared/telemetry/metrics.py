"""What the metrics of all processes share. Each metric is declared beside the code that it measures."""

from prometheus_client import disable_created_metrics, generate_latest

MEDIA_TYPE = b"text/plain; version=0.0.4; charset=utf-8"
SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)

disable_created_metrics()  # type: ignore[no-untyped-call]


def exposition() -> bytes:
    return generate_latest()
