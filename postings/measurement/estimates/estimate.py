"""One estimate as the ledger hands it over, and its rows as dated cash flows."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from postings.measurement.valuation.flows import NOT_DISCOUNTED, START_OF_DAY, Flows, joined, ordered
from postings.measurement.valuation.timeline import Day, Days, Floats, Instant, days_from, elapsed, month_ends


class Estimate(NamedTuple):
    """The rows of one group that share an `as_of`, a kind, a cause and a step. A column is comma-separated text."""

    as_of: Day
    kind: str
    cause: str
    dates: str
    amounts: str
    starts: str | None = None
    dues: str | None = None
    discounts: str | None = None
    step: str = ""
    turn: int = 0  # the number of its pass among those of its `as_of`

    def flows(self, scale: int, since: Instant, day_count: str) -> Flows:
        """The rows in minor units. A discount given on a row unwinds from `since`."""
        dates, day = _read_dates(self.dates)
        amount = np.array(self.amounts.split(","), dtype=np.float64) * scale
        due = days_from(_filled(self.dues, dates)) if _has_values(self.dues) else day
        rows = Flows(day, due, amount)
        if _has_values(self.discounts) and self.kind not in NOT_DISCOUNTED:
            given = np.array(_filled(self.discounts, ["nan"] * len(day)), dtype=np.float64) * scale
            rows = Flows(day, due, amount, given, np.full(len(day), since, np.int32))
        if _has_values(self.starts):
            start = days_from(_filled(self.starts, dates))
            has_due = [bool(text) for text in _filled(self.dues, [""] * len(day))]
            to_spread = np.flatnonzero(start < day)
            spread = [_spread(rows.pick([row]), Day(int(start[row])), has_due[row], day_count) for row in to_spread]
            rows = joined(rows.pick(start >= day), *spread)
        rows = ordered(rows)
        # So far `due` is a day. It becomes that day's start or its end.
        due_instants = rows.due if self.kind in START_OF_DAY else rows.due + 1
        return Flows(rows.day, due_instants, rows.amount, rows.given, rows.since)


@lru_cache(maxsize=64)
def _read_dates(column: str) -> tuple[Sequence[str], Days]:
    """A projection gives many groups and kinds the same dates."""
    dates = column.split(",")
    days = days_from(dates)
    days.flags.writeable = False
    return dates, days


def _has_values(column: str | None) -> bool:
    return column is not None and column.count(",") < len(column)


def _filled(column: str | None, defaults: Sequence[str]) -> list[str]:
    if not column:
        return list(defaults)
    return [text or default for text, default in zip(column.split(","), defaults, strict=True)]


def _spread(row: Flows, start: Day, has_due: bool, day_count: str) -> Flows:
    """One row as pieces at each month's end, evenly by time."""
    ends, lengths = _months_spanned(start, Day(int(row.day[0])), day_count)
    pieces = row.pick(np.zeros(len(ends), np.intp))
    pieces = pieces.with_amounts(pieces.amount * lengths / lengths.sum())
    return Flows(ends, pieces.due if has_due else ends, pieces.amount, pieces.given, pieces.since)


@lru_cache(maxsize=256)
def _months_spanned(start: Day, last: Day, day_count: str) -> tuple[Days, Floats]:
    """The last day and the length of each piece."""
    ends = month_ends(start, last)
    lengths = np.diff(elapsed(day_count, np.append(start, ends + 1)))
    ends.flags.writeable = lengths.flags.writeable = False
    return ends, lengths
