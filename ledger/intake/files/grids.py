"""Rows of text cells: the form that every file, sheet and DataFrame is first brought to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from itertools import islice
from typing import NamedTuple, Self

from ledger.intake import limits

Row = Sequence[str]

UNCALCULATED = "#FORMULA!"  # stands in a cell whose formula has no stored value


class NumberCell(str):
    """A cell that held a real number, so its point is a decimal point whatever the text around it uses."""

    __slots__ = ()


class NumberFormat(NamedTuple):
    """How a spreadsheet shows a number, so far as that bears on its meaning."""

    times_100: bool = False  # 0.05 shows as 5
    percent: bool = False
    currency: str = ""
    scale: Decimal | None = None  # written after it, as in 125k
    period: str = ""  # written after it, as in 6 months
    hidden_digits: int = 0  # with three, 125000 shows as 125
    padded_to: int = 0  # with three, 90 shows as 090
    marks_credit: bool = False  # a positive number shows Cr beside it
    misshows_positive: bool = False  # with a minus
    misshows_negative: bool = False  # without one


class FormattedNumber(NumberCell):
    """A number whose format adds to its meaning. Its text is still the stored value."""

    number_format: NumberFormat

    def __new__(cls, stored: str, number_format: NumberFormat) -> Self:
        number = super().__new__(cls, stored)
        number.number_format = number_format
        return number


def form_of(cell: str) -> object:
    """A number equals the same characters typed as text or in another format, but may not mean the same."""
    return cell.number_format if isinstance(cell, FormattedNumber) else type(cell)


class MergedCells(NamedTuple):
    top: int  # rows count from 1
    bottom: int
    left: int  # columns count from 0
    right: int


class Label(NamedTuple):
    """Words about a table that stand in none of its cells."""

    where: str
    text: str
    is_title: bool = False  # they speak of this table and of nothing else
    place: int | None = None  # the column that a comment is in
    has_one_subject: bool = False  # they are a page of notes, in a workbook with just one other sheet


NAME_OF_FILE = "the file's name"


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
    labels: Sequence[Label] = ()
    # Only a workbook's sheet has these.
    hidden = False
    from_1904 = False  # its dates are days since 1904, where most count from 1900
    merges: Sequence[MergedCells] = ()
    hidden_rows: Sequence[range] = ()
    hidden_columns: Sequence[range] = ()
    struck_cells: Sequence[tuple[int, int]] = ()  # the row and column of each that is struck through

    def rows(self) -> Iterator[Row]:
        raise NotImplementedError

    def head(self) -> list[Row]:
        """The rows in which to look for a header."""
        return list(islice(self.rows(), limits.TITLE_ROWS))

    def sample(self, skip: int) -> list[Row]:
        """Some of the rows after the first so many, at little cost."""
        return self.head()[skip:]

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


def column_letters(place: int) -> str:
    """A spreadsheet's name for a column, counted from 0."""
    before, last = divmod(place, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def address(row: int, place: int) -> str:
    """A cell as a spreadsheet names it, such as K12."""
    return f"{column_letters(place)}{row}"


def quoted(text: str) -> str:
    """A user's value, fit to show in a message."""
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")
