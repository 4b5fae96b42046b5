"""JSON and JSON Lines. Lists of members are read an element at a time, with the line on which each begins."""

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

from keystead_cli.importing.keycloak import is_keycloak_user, keycloak_row
from keystead_cli.importing.records import BadFile, Unreadable, row_of
from keystead_identity.importing.rows import Row

LISTS = ("users", "members")
_CHUNK = 64 * 1024
_LARGEST_VALUE = 64 * 1024 * 1024
_SPACE = re.compile(r"\s*")


def read_lines(text: TextIO) -> Iterator[Row | Unreadable]:
    for number, line in enumerate(text, start=1):
        if line.strip():
            try:
                yield _row(number, json.loads(line))
            except (ValueError, RecursionError):
                yield Unreadable(number, "It is not valid JSON")


def read_document(text: TextIO) -> Iterator[Row | Unreadable]:
    """A list of members, or objects that hold one under `users` or `members`, as a realm export does."""
    scanner = _Scanner(text)
    while scanner.peek():
        yield from _members(scanner, depth=0)


def _members(scanner: "_Scanner", depth: int) -> Iterator[Row | Unreadable]:
    start, line = scanner.peek(), scanner.line
    if start == "[" and depth < 3:
        for _ in scanner.elements("]"):
            yield from _members(scanner, depth + 1)
    elif start == "{":
        record, is_wrapper = {}, False
        for _ in scanner.elements("}"):
            name = str(scanner.value())
            scanner.expect(":")
            if name.lower() in LISTS and scanner.peek() == "[":
                is_wrapper = True
                yield from _members(scanner, depth + 1)
            else:
                record[name] = scanner.value()
        if not is_wrapper:
            yield (
                Unreadable(line, "This realm was exported without its users")
                if "realm" in record
                else _row(line, record)
            )
    else:
        yield _row(line, scanner.value())


def _row(line: int, record: Any) -> Row | Unreadable:
    if not isinstance(record, dict):
        return Unreadable(line, "A member is a JSON object")
    return keycloak_row(line, record) if is_keycloak_user(record) else row_of(line, record)


class _Scanner:
    """Walks the punctuation between values, and leaves each value to the standard decoder."""

    def __init__(self, text: TextIO) -> None:
        self.line = 1
        self._text = text
        self._buffer = ""
        self._at = 0
        self._decode = json.JSONDecoder().raw_decode

    def peek(self) -> str:
        while True:
            if space := _SPACE.match(self._buffer, self._at):
                self._advance(space.end())
            if self._at < len(self._buffer) or not self._fill():
                return self._buffer[self._at : self._at + 1]

    def expect(self, marks: str) -> str:
        if not (mark := self.peek()) or mark not in marks:
            raise BadFile(f"line {self.line}: the JSON is broken or cut short; {' or '.join(marks)} was expected")
        self._at += 1
        return mark

    def elements(self, closer: str) -> Iterator[None]:
        self._at += 1
        while self.peek() != closer:
            yield
            if self.expect(f",{closer}") == closer:
                return
        self._at += 1

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = self._decode(self._buffer, self._at)
            except (ValueError, RecursionError):
                if len(self._buffer) > _LARGEST_VALUE or not self._fill():
                    raise BadFile(f"line {self.line}: the JSON value that begins here is broken or cut short") from None
                continue
            # A number near the buffer's end may go on in the next chunk.
            if end + 32 < len(self._buffer) or not self._fill():
                self._advance(end)
                return value

    def _advance(self, to: int) -> None:
        self.line += self._buffer.count("\n", self._at, to)
        self._at = to

    def _fill(self) -> bool:
        if more := self._text.read(max(_CHUNK, len(self._buffer) - self._at)):
            self._buffer, self._at = self._buffer[self._at :] + more, 0
        return bool(more)
