"""What the JSON of the gateway's routes has in common."""

from datetime import UTC, datetime

import segno

from keystead_shared.contracts.command import Message
from keystead_shared.contracts.ledger import MICROJOULES_PER_JOULE


class Shape(Message, frozen=True, rename="camel"):
    @staticmethod
    def also_required(document: dict[str, object]) -> tuple[str, ...]:
        """For a request body: the optional fields that this one needs, given its others."""
        return ()


class Named(Shape, frozen=True, kw_only=True):
    """The username wins when both come."""

    username: str | None = None
    email: str | None = None


class Done(Shape, frozen=True):
    message: str


def iso(time: datetime) -> str:
    """As JavaScript writes it: milliseconds and a Z."""
    return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def joules(microjoules: int) -> float:
    whole, fraction = divmod(microjoules, MICROJOULES_PER_JOULE)
    return microjoules / MICROJOULES_PER_JOULE if fraction else whole


def qr_image(text: str) -> str:
    """A PNG, as a data: URL."""
    return segno.make_qr(text, error="m").png_data_uri(scale=5)
