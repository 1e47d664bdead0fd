"""A worked example's expected.csv, and the figures in it that a ledger does not give."""

from __future__ import annotations

import csv
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from ledger import Ledger

Figure = dict[str, str]
SCOPE = ("report", "book", "from", "to", "portfolio", "where")


def expected_figures(case: Path) -> list[Figure]:
    with (case / "expected.csv").open(newline="", encoding="utf-8") as stream:
        figures = list(csv.DictReader(stream))
    if not figures:
        raise ValueError(f"{case} expects no figure.")
    return figures


def wrong_figures(books: Ledger, expected: list[Figure]) -> list[str]:
    @cache
    def amounts(report: str, book: str, start: str | None, end: str, portfolio: str | None, where: str | None) -> Any:
        narrowed = dict([where.split("=")]) if where else None
        frame = books.report(report, book=book, start=start, end=end, portfolio=portfolio, where=narrowed)
        return frame.set_index("line")["amount"]

    wrong = []
    for figure in expected:
        scope = [figure.get(name) or None for name in SCOPE]
        found = sum(amounts(*scope)[line] for line in figure["line"].split("+"))
        if abs(found - Decimal(figure["amount"])) > Decimal(figure["tolerance"]):
            wrong.append(f"{', '.join(filter(None, scope))}: {figure['line']} is {found}, not {figure['amount']}")
    return wrong
