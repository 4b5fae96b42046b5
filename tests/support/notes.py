"""A tiny aggregate that uses every feature of the event store."""

import msgspec

from keystead_shared.contracts.event import Event
from keystead_shared.eventstore.aggregate import Aggregate, Fact


class Noted(Event, frozen=True):
    title: str


class Burnt(Event, frozen=True):
    pass


class Notebook(msgspec.Struct, frozen=True):
    title: str | None = None
    pages: tuple[str | None, ...] = ()


def evolve(notebook, fact, time):
    if isinstance(fact.event, Burnt):
        return Notebook()
    return Notebook(fact.event.title, (*(notebook.pages if notebook else ()), fact.private))


NOTEBOOK = Aggregate(
    "notebook", Notebook, evolve, lambda book: [book.title] if book.title else [], str, lambda book: book.title is None
)


def note(title, page="a secret page"):
    return lambda _: [Fact(Noted(title), page)]


class Collector:
    """A bus that keeps what it is given."""

    def __init__(self):
        self.records = []

    async def publish(self, channel, records):
        self.records += records

    def places(self):
        documents = [msgspec.json.decode(record.value) for record in self.records]
        return [(document["subject"], document["streamversion"]) for document in documents]
