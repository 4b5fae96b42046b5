"""English text that remembers how it was made, so that the gateway or the mailer can say it in another language."""

from collections.abc import Iterable

import msgspec


class Wording(msgspec.Struct, frozen=True):
    """A catalogue's message and its values. A value is itself translated only if it is a `Wording`."""

    template: str
    values: dict[str, "str | Wording"]


class Text(str):
    wording: Wording

    @classmethod
    def of(cls, english: str, wording: Wording) -> "Text":
        text = cls(english)
        text.wording = wording
        return text


def t(template: str, /, **values: object) -> Text:
    """Marks a literal for `make catalogues`. Anything that a user wrote goes in `values`."""
    kept = {name: value.wording if isinstance(value, Text) else str(value) for name, value in values.items()}
    return Text.of(template.format_map(values) if values else template, Wording(template, kept))


def listed(texts: Iterable[str]) -> Text:
    values = {f"item{number}": text for number, text in enumerate(texts)}
    template = "; ".join(f"{{{name}}}" for name in values)
    return t(template, **values)
