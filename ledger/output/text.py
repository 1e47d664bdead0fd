"""Tables for people: thousands separators, brackets for negatives, and figures in line."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import chain, islice, repeat, zip_longest
from typing import TYPE_CHECKING

from ledger.reports.table import Cell, Table
from postings.money import Currency, bracketed

if TYPE_CHECKING:
    from ledger.reports.accounts import TAccount
    from ledger.reports.explain import Explanation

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
    rows = (
        (row, style)
        for row, style in zip(table.rows, chain(table.styles, repeat("")), strict=False)
        if style != "empty"
    )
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


def t_account_lines(account: TAccount, currency: Currency) -> Iterator[str]:
    """Debits left of the stem and credits right of it, with the balance carried down so that both sides agree."""
    sides = [
        [(str(day), printable(what), amount) for day, what, amount in side]
        for side in (account.debits, account.credits)
    ]
    if account.opening:
        sides[account.opening < 0].insert(0, ("", "Balance b/f", abs(account.opening)))
    if account.closing:
        sides[account.closing > 0].append(("", "Balance c/f", abs(account.closing)))
    total = currency.show(sum(amount for _, _, amount in sides[0]))
    words = max((len(what) for side in sides for _, what, _ in side), default=10)
    texts = [
        [f"{day:10}  {what:{words}}  {currency.show(amount):>{len(total)}}" for day, what, amount in side]
        for side in sides
    ]
    half = 14 + words + len(total)
    yield f"Dr{printable(f'{account.account.code} {account.account.name}').center(2 * half - 1)}Cr"
    yield f"{'-' * half}-+-{'-' * half}"
    for left, right in zip_longest(*texts, fillvalue=""):
        yield f"{left:{half}} | {right}".rstrip()
    for text in ("-" * len(total), total):
        yield f"{text:>{half}} | {text:>{half}}"
    side = "debit" if account.closing > 0 else "credit"
    yield f"Balance: {currency.show(abs(account.closing))} {side}" if account.closing else "Balance: nil"


def explanation_lines(found: Explanation) -> Iterator[str]:
    yield from (printable(found.title), "")
    width = max(map(len, found.about))
    for name, value in found.about.items():
        yield f"  {printable(name).replace('_', ' ').capitalize():{width}}  {cell_text(value)}"
    if found.formula:
        yield from ("", "Formula")
        for step in found.formula:
            yield from textwrap.wrap(
                printable(step), WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
            )
    for table in found.tables:
        yield ""
        yield from table_lines(table)
