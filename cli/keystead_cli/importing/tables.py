"""CSV, with any usual separator, and with whatever a spreadsheet put above the header."""

import csv
from collections.abc import Iterator
from itertools import islice
from typing import TextIO

from keystead_cli.importing.records import BadFile, Unreadable, column_of, row_of
from keystead_identity.importing.rows import Row

_NEEDED = ("username", "email", "password_hash")
_LINES_BEFORE_HEADER = 50


def read_table(text: TextIO) -> Iterator[Row | Unreadable]:
    header_line, separator, headings = _find_header(text)
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    columns = [column_of(heading) for heading in headings]
    while True:
        line = header_line + reader.line_num + 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            raise BadFile(f"line {line}: {error}. Is a quotation mark not closed?") from None
        last_line = header_line + reader.line_num
        if not any(cell.strip() for cell in cells) or [column_of(cell) for cell in cells] == columns:
            continue
        if last_line > line and (len(cells) != len(columns) or cells[-1].endswith("\n")):
            yield Unreadable(line, f"A quotation mark is not closed, so this row runs on to line {last_line}")
        elif any(cell.strip() for cell in cells[len(columns) :]):
            yield Unreadable(line, f"It has more cells than the header. A hash that holds {separator!r} must be quoted")
        else:
            yield row_of(line, dict(zip(headings, cells, strict=False)))


def _find_header(text: TextIO) -> tuple[int, str, list[str]]:
    nearest: list[str | None] = []
    for number, line in enumerate(islice(iter(lambda: text.readline(100_000), ""), _LINES_BEFORE_HEADER), start=1):
        for separator in ",;\t|":
            headings = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            columns = [column for heading in headings if (column := column_of(heading))]
            if {"username", "email"} <= set(columns) and {"password_hash", "public_key"} & set(columns):
                if twice := sorted({column for column in columns if columns.count(column) > 1}):
                    raise BadFile(f"line {number}: the header has {', '.join(twice)} twice")
                return number, separator, headings
            nearest = max(nearest, [*columns], key=len)
    if not nearest:
        raise BadFile(f"it is not JSON from its first character on, nor a table with the columns {', '.join(_NEEDED)}")
    missing = ", ".join(name for name in _NEEDED if name not in nearest)
    raise BadFile(f"no header row was found with the columns {', '.join(_NEEDED)}. Missing: {missing}")
