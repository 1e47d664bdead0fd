"""The demo's year, and its rows as the text of input tables."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from postings.periods import add_months

START, END = date(2025, 1, 1), date(2025, 12, 31)
MONTHS = [add_months(START, number) for number in range(12)]
Row = dict[str, object]


def cents(amount: float | Decimal) -> Decimal:
    return Decimal(round(amount * 100)).scaleb(-2)


def event(day: date, group: str, kind: str, amount: float | Decimal, **more: object) -> Row:
    return {"date": day, "group": group, "type": kind, "amount": cents(amount), **more}


def text(rows: Iterable[Row]) -> str:
    listed = list(rows)
    columns = dict.fromkeys(name for row in listed for name in row)
    writer = csv.DictWriter(written := io.StringIO(), list(columns), lineterminator="\n")
    writer.writeheader()
    writer.writerows(listed)
    return written.getvalue()


def numbered(prefix: str, events: Iterable[Row]) -> str:
    """The events of the demo's year, in order of date and each with an id."""
    dated = sorted((row for row in events if str(row["date"]) <= str(END)), key=lambda row: str(row["date"]))
    return text({"id": f"{prefix}-{number:04}"} | row for number, row in enumerate(dated, 1))
