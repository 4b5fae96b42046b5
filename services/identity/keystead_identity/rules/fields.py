from collections.abc import Callable
from typing import TypeVar

from keystead_shared.contracts.refusals import InvalidInput
from keystead_shared.crypto import InvalidMnemonic, normalize_mnemonic
from keystead_shared.wording import t

T = TypeVar("T")


class Broken(ValueError):
    """A rule's complaint, as a sentence for the member. It never repeats the input."""


class Fields:
    """Applies a rule to each field, and on leaving its `with` block reports all that broke one."""

    def __init__(self) -> None:
        self._problems: dict[str, str] = {}

    def __enter__(self) -> "Fields":
        return self

    def __exit__(self, *_: object) -> None:
        if self._problems:
            raise InvalidInput(fields=self._problems)

    def check(self, name: str, value: T, rule: Callable[[T], T]) -> T:
        try:
            return rule(value)
        except Broken as problem:
            self._problems[name] = problem.args[0]
            return value

    def optional(self, name: str, value: T | None, rule: Callable[[T], T]) -> T | None:
        return None if value is None else self.check(name, value, rule)


def valid_mnemonic(text: str) -> str:
    try:
        return normalize_mnemonic(text)
    except InvalidMnemonic as error:
        raise Broken(t("Invalid mnemonic format: {cause}", cause=error.args[0])) from None
