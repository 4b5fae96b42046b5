"""What a service declares about one kind of stream, and what its deciders return."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Generic, TypeVar

from keystead_shared.contracts.event import Event
from keystead_shared.contracts.refusals import Refusal

S = TypeVar("S")


@dataclass(frozen=True)
class Fact:
    """An event's two halves. The private one is sealed under the stream's key and never published.

    `errands` is outside work that the event calls for, such as mail. It is sealed too, and deleted when done.
    """

    event: Event
    private: Any = None
    errands: Sequence[Any] = ()


@dataclass(frozen=True)
class Rejection:
    """A refusal that is itself part of history, such as a failed sign-in."""

    refusal: Refusal
    facts: Sequence[Fact]


Decision = Sequence[Fact] | Rejection


@dataclass(frozen=True)
class Aggregate(Generic[S]):
    """
    name: the prefix of its streams, which are called `<name>-<id>`.
    state: the type `S`, a struct or a tagged union, stored as JSON. A field added later needs a default.
    evolve: pure. The state is None before the first event; a private half is None once erased.
    claims: values that no other stream of the service may hold at the same time.
    event_claim: a value that one event takes for good, such as an idempotency key.
    private: the type of its private halves. With one, the state is sealed too.
    erased: once true of the state, the stream's key is destroyed.
    transient: an hour after the state's `expires_at`, its row and key are deleted. The events stay.
    """

    name: str
    state: Any
    evolve: Callable[[S | None, Fact, datetime], S]
    claims: Callable[[S], Iterable[str]] = lambda _: ()
    private: Any = None
    erased: Callable[[S], bool] = lambda _: False
    transient: bool = False
    event_claim: Callable[[Event], str | None] = lambda _: None

    def stream(self, id: str) -> str:
        return f"{self.name}-{id}"

    def is_sealed(self, state: S) -> bool:
        return self.private is not None and not self.erased(state)


class ClaimsTaken(Exception):
    def __init__(self, claims: Iterable[str]) -> None:
        self.claims = sorted(claims)
