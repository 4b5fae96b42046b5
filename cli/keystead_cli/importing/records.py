"""From a record of any format to a row."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from keystead_identity.importing.rows import Row

COLUMNS = {
    "username": "username",
    "email": "email",
    "emailaddress": "email",
    "passwordhash": "password_hash",
    "id": "id",
    "publickey": "public_key",
    "emailverified": "email_verified",
}
_UNDECODED = re.compile("[\ud800-\udfff]")


class Unreadable(NamedTuple):
    line: int
    cause: str


class BadFile(Exception):
    """Nothing more can be read from here on."""


def column_of(heading: str) -> str | None:
    """`E-Mail`, `Password Hash` and `passwordHash` are all understood."""
    return COLUMNS.get(re.sub("[^a-z0-9]", "", heading.lower()))


def row_of(line: int, record: Mapping[str, object]) -> Row | Unreadable:
    cells: dict[str, str] = {}
    for heading, value in record.items():
        if (column := column_of(heading)) is None or value is None:
            continue
        if isinstance(value, dict | list):
            return Unreadable(line, f"{column} must be text")
        if _UNDECODED.search(text := str(value)):
            return Unreadable(
                line, f"{column} is not UTF-8. Save the file as UTF-8, or name its encoding with --encoding"
            )
        if cells.setdefault(column, text.strip()) != text.strip():
            return Unreadable(line, f"{column} is given twice")
    return Row(line, **cells)  # type: ignore[arg-type]
