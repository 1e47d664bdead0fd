"""Under `interim = "year_to_date"`, a close measures the fiscal year so far as one period (IFRS 17 B137).

So until the year ends, a group's stored state stays that of the year's start, and each close posts a difference.
"""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

from postings.events import BALANCE_MEMORANDA, MEMORANDA
from postings.measurement.running.work import Totals
from postings.measurement.valuation.timeline import NO_DAY, Day, day_of, iso
from postings.measurement.worksheet import Derived, Worksheet
from postings.periods import Calendar
from postings.subjects.books import YEAR_TO_DATE

NIL = (0, 0, 0)


def fiscal_year_around(calendar: Calendar, day: Day) -> tuple[Day, Day]:
    year = calendar.containing(date.fromordinal(day), "year")
    return day_of(year.start), day_of(year.end)


def not_yet_posted(year: Worksheet, first_day: Day, posted: Totals) -> tuple[list[Derived], Totals]:
    """What the period from a day adds to the year's earlier closes. Also gives `posted` for the next close."""
    by_key: dict[str, list[Derived]] = {key: [] for key in posted}
    for item in year.derived:
        by_key.setdefault(f"{item.fx_day}.{item.total_key}", []).append(item)
    found = [new for key, items in by_key.items() for new in _added(year, first_day, key, items, posted.get(key))]
    return sorted(found, key=lambda item: item.day), {key: _total(items) for key, items in by_key.items() if items}


def _added(
    year: Worksheet, first_day: Day, key: str, items: list[Derived], posted: tuple[int, int, int] | None
) -> Iterator[Derived]:
    fx_day, total_key = key.split(".", 1)
    nothing = Derived.of_total(total_key, year.last_day, NIL, {})._replace(fx_day=Day(int(fx_day)) or NO_DAY)
    kind = nothing.type
    if kind in BALANCE_MEMORANDA:
        # A balance that the year no longer notes has fallen to nil.
        yield from [item for item in items if item.day >= first_day] or [nothing]
        return
    # Something new in the period keeps its own day and workings. Only a running total needs the difference.
    new = [item for item in items if first_day <= item.day and (posted is None or item.day < year.last_day)]
    yield from new
    total, covered = _total(items), _total(new, posted or NIL)
    if total == covered:
        return
    workings: dict[str, object] = {}
    if kind not in MEMORANDA:
        workings = {"formula": YEAR_TO_DATE, "since": iso(year.first_day)}
        for name, figures in (("total", total), ("posted", covered)):
            workings |= zip((name, f"{name}_risk", f"{name}_discount"), figures, strict=True)
    amount, risk, discount = (now - was for now, was in zip(total, covered, strict=True))
    yield nothing._replace(amount=amount, risk=risk, discount=discount, workings=workings | nothing.workings)


def _total(items: list[Derived], start: tuple[int, int, int] = NIL) -> tuple[int, int, int]:
    amount, risk, discount = start
    for item in items:
        amount, risk, discount = amount + item.amount, risk + item.risk, discount + item.discount
    return amount, risk, discount
