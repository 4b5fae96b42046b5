"""The public half of an event, and the CloudEvents envelope in which it is stored and published."""

from datetime import datetime
from typing import Annotated, Any, ClassVar, Literal, TypeVar
from uuid import UUID, uuid4

import msgspec

E = TypeVar("E", bound="Event")

PUBLISHERS = ("identity", "session", "challenge", "ledger")

Id = Annotated[str, msgspec.Meta(pattern=r"^[0-9a-f]{32}(?!\n)$")]
KeyedHash = Annotated[str, msgspec.Meta(pattern=r"^[0-9a-f]{64}(?!\n)$")]
_Name = Annotated[str, msgspec.Meta(pattern=r"^[A-Za-z0-9_./-]{1,128}(?!\n)$")]
_Version = Annotated[int, msgspec.Meta(ge=1, le=2**31 - 1)]


class Event(msgspec.Struct, frozen=True):
    """Holds ids and keyed hashes only: it is published, and kept for ever."""

    schema_version: ClassVar[int] = 1
    category: ClassVar[str | None] = None
    kinds: ClassVar[dict[str, type["Event"]]] = {}

    def __init_subclass__(cls) -> None:
        if "abstract" not in vars(cls):
            Event.kinds[cls.__name__] = cls

    @classmethod
    def upcast(cls, version: int, data: dict[str, Any]) -> dict[str, Any]:
        """Turn the data of `version` into that of the next. Override this when raising `schema_version`."""
        raise NotImplementedError(f"{cls.__name__} cannot read its version {version}")


class FromNewerRelease(Exception):
    """The event is sound, but only a later release can read it."""


class Envelope(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    specversion: Literal["1.0"]
    id: UUID
    source: _Name
    type: _Name
    subject: _Name
    time: Annotated[datetime, msgspec.Meta(tz=True)]
    datacontenttype: Literal["application/json"]
    schemaversion: _Version
    streamversion: _Version
    category: _Name | None = None
    traceparent: str | None = None
    data: dict[str, Any]

    def __post_init__(self) -> None:
        # PostgreSQL and Python disagree about offsets and about the first and last years.
        if self.time.utcoffset() or not 1970 <= self.time.year < 9999:
            raise ValueError("time must be in UTC, and after 1970")

    @classmethod
    def around(
        cls, event: Event, *, service: str, stream: str, version: int, time: datetime, traceparent: str
    ) -> "Envelope":
        return cls(
            specversion="1.0",
            id=uuid4(),
            source=f"keystead/{service}",
            type=type(event).__name__,
            subject=stream,
            time=time,
            datacontenttype="application/json",
            schemaversion=event.schema_version,
            streamversion=version,
            category=event.category,
            traceparent=traceparent,
            data=msgspec.to_builtins(event),
        )

    def open(self, kind: "Kind[E]") -> E:
        if self.schemaversion > kind.schema_version:
            raise FromNewerRelease(f"{self.type} version {self.schemaversion} needs a newer Keystead")
        data = self.data
        for version in range(self.schemaversion, kind.schema_version):
            data = kind.upcast(version, data)
        return msgspec.convert(data, kind)


Kind = type[E]  # Inside Envelope, `type` names a field.
decode_envelope = msgspec.json.Decoder(Envelope).decode
