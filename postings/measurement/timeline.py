"""Days and instants as numbers of years, under each day count."""

from __future__ import annotations

from datetime import date
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from postings.events import FIRST_YEAR, LAST_YEAR
from postings.periods import add_months

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]

EPOCH = date(1970, 1, 1).toordinal()
FIRST = date(FIRST_YEAR - 1, 1, 1).toordinal()
# A payment pattern can run well past the last date that a user may give.
LAST = date(LAST_YEAR + 160, 1, 1).toordinal()


def iso(day: int) -> str:
    return date.fromordinal(day).isoformat()


def days_from(texts: list[str]) -> Ints:
    return (np.array(texts, dtype="datetime64[D]").astype(np.int64) + EPOCH).astype(np.int32)


def _months(days: Any) -> tuple[Any, Any, Any]:
    """Each day's month, and the first days of that month and the next."""
    month = (np.asarray(days, dtype=np.int64) - EPOCH).astype("datetime64[D]").astype("datetime64[M]")
    next_month = month + np.timedelta64(1, "M")
    first, following = ((m.astype("datetime64[D]").astype(np.int64) + EPOCH) for m in (month, next_month))
    return month.astype(np.int64), first, following


@cache
def _clock(day_count: str) -> tuple[Floats, int]:
    """Each instant in days or months, and how many of those make a year. Whole numbers subtract without error."""
    instants = np.arange(FIRST, LAST)
    if day_count != "months":
        return (instants - EPOCH).astype(np.float64), 365
    month, first, following = _months(instants)
    return np.asarray(month + (instants - first) / (following - first)), 12


def elapsed(day_count: str, instants: Ints) -> Floats:
    """Instants in the day count's own unit, for taking one length of time as a share of another."""
    return _clock(day_count)[0][instants - FIRST]


def years_since(day_count: str, start: int, instants: Ints) -> Floats:
    table, a_year = _clock(day_count)
    return (table.take(instants - FIRST) - table.item(start - FIRST)) / a_year


def span(day_count: str, start: int, end: int) -> float:
    """The years between two instants."""
    table, a_year = _clock(day_count)
    return float(table.item(end - FIRST) - table.item(start - FIRST)) / a_year


@lru_cache(maxsize=65536)
def months_after(day: int, months: float) -> int:
    whole = int(months)
    return add_months(date.fromordinal(day), whole).toordinal() + round((months - whole) * 30)


def month_ends(first: int, last: int) -> Ints:
    """The month ends from one day up to another, and then that day."""
    months = np.arange(_months(first)[0], _months(last)[0]) + 1
    ends = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + EPOCH - 1
    return np.append(ends, last).astype(np.int32)
