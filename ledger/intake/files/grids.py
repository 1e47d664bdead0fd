"""Rows of text cells: the form that every file, sheet and DataFrame is first brought to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from itertools import islice

from ledger.intake import limits

Row = Sequence[str]


class NumberCell(str):
    """A cell that held a real number, so its point is a decimal point whatever the text around it uses."""

    __slots__ = ()


class BadValue(Exception):
    """A cell cannot be read. The message names the value and the cause."""


class Unreadable(Exception):
    """A file cannot be read, or read any further."""

    def __init__(self, cause: str, row: int | None = None, column: str = "") -> None:
        super().__init__(cause)
        self.row = row
        self.column = column


class NotATable(Unreadable):
    """A file holds none of the tables wanted. In a folder that is no fault."""


class Grid:
    """Something that can be read, more than once, as rows."""

    name = ""
    first_row = 1  # 0 where the header is no row of the source
    separator = ""  # of a delimited text file
    typed = False  # whether a cell may be a NumberCell
    ends_mid_line = False

    def rows(self) -> Iterator[Row]:
        raise NotImplementedError

    def head(self) -> list[Row]:
        """The rows in which to look for a header."""
        return list(islice(self.rows(), limits.TITLE_ROWS))

    def batches(self, skip: int) -> Iterator[list[Row]]:
        return batched(islice(self.rows(), skip, None))


def batched(rows: Iterable[Row]) -> Iterator[list[Row]]:
    source = iter(rows)
    while batch := list(islice(source, limits.CHUNK_ROWS)):
        yield batch


def cell(value: object) -> str:
    """A typed value as a cell."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        # A double holds 15 digits, and the rest is noise that a spreadsheet hides too.
        return NumberCell(f"{value:.15g}")
    if isinstance(value, int | Decimal):
        return NumberCell(Decimal(value))
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(" ")
    return value.isoformat() if isinstance(value, date) else str(value)


def quoted(text: str) -> str:
    """A user's value, fit to show in a message."""
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")
