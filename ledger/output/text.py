"""Tables for people: thousands separators, brackets for negatives, and figures in line."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import chain, islice

from ledger.output.table import Cell, Table
from postings.money import bracketed

# Columns are sized from this many rows, so that a long listing still streams.
SIZED_FROM = 2_000
WIDTH = 110
BLANK_IF_NIL = ("debit", "credit")


def printable(text: str) -> str:
    """Users' text must not move the cursor or break a row."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def cell_text(cell: Cell) -> str:
    if isinstance(cell, Decimal):
        return bracketed(cell)
    return "" if cell is None else f"{cell:.10g}" if isinstance(cell, float) else printable(str(cell))


def table_lines(table: Table) -> Iterator[str]:
    yield from filter(None, map(printable, (table.title, table.subtitle)))
    rows = table.shown_rows()
    first = list(islice(rows, SIZED_FROM))
    if not first:
        yield "Nothing to show."
    else:
        yield from _grid(table, first, rows)
    for note in table.notes:
        yield from textwrap.wrap(printable(note), WIDTH)


def _grid(
    table: Table, first: list[tuple[Sequence[Cell], str]], rest: Iterator[tuple[Sequence[Cell], str]]
) -> Iterator[str]:
    sample = [row for row, _ in first] + table.footer
    shown = [i for i, name in enumerate(table.columns) if name not in table.hidden]
    shown = [i for i in shown if len(first) == SIZED_FROM or any(row[i] is not None for row in sample)]
    figures = {i for i in shown if any(isinstance(row[i], Decimal | float | int) for row in sample)}

    def texts(row: Sequence[Cell], style: str = "") -> list[str]:
        cells = ["" if table.columns[i] in BLANK_IF_NIL and not row[i] else cell_text(row[i]) for i in shown]
        # A space stands in for the closing bracket, so that decimal points line up.
        cells = [
            f"{text} " if i in figures and not text.endswith(")") else text
            for i, text in zip(shown, cells, strict=True)
        ]
        return [{"total": "", "of_which": "    "}.get(style, "  " * bool(table.styles)) + cells[0], *cells[1:]]

    headings = [printable(table.heading(table.columns[i])) + " " * (i in figures) for i in shown]
    widths = [
        max(map(len, column))
        for column in zip(headings, *(texts(*row) for row in first), *map(texts, table.footer), strict=True)
    ]

    def line(cells: Sequence[str]) -> str:
        placed = (
            text.rjust(width) if i in figures else text.ljust(width)
            for i, text, width in zip(shown, cells, widths, strict=True)
        )
        return "  ".join(placed).rstrip()

    rule = line(["-" * width if i in figures else "" for i, width in zip(shown, widths, strict=True)])
    yield from ("", line(headings), line(["-" * width for width in widths]))
    above = "total"
    for row, style in chain(first, rest):
        if style == "total" and above != "total":
            yield rule
        above = style
        yield line(texts(row, style))
    if table.footer:
        yield from (rule, *(line(texts(row)) for row in table.footer))
    if table.notes:
        yield ""
