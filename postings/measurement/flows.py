"""Dated cash flows, held as arrays, and their value."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct

from postings.measurement.curves import Basis
from postings.measurement.timeline import Floats, Ints, days_from, elapsed, month_ends

START_OF_DAY = ("premium", "acquisition")
DUST = 1e-4


class Flows(Struct, frozen=True, array_like=True):
    """Rows in order of their day of service."""

    day: Ints
    due: Ints  # an instant
    amount: Floats
    given: Floats | None = None  # a row's own discount; NaN where the curve applies
    since: Ints | None = None  # the instant from which that discount unwinds

    def __len__(self) -> int:
        return len(self.day)

    def pick(self, rows: Any) -> Flows:
        if self.given is None or self.since is None:
            return Flows(self.day[rows], self.due[rows], self.amount[rows])
        return Flows(self.day[rows], self.due[rows], self.amount[rows], self.given[rows], self.since[rows])

    def after(self, day: int) -> Flows:
        return self.pick(slice(self.day.searchsorted(day, "right"), None)) if len(self.day) else self

    def through(self, day: int) -> Flows:
        return self.pick(slice(self.day.searchsorted(day, "right"))) if len(self.day) else self

    def total(self) -> float:
        return float(self.amount.sum()) if len(self.day) else 0.0

    def with_amounts(self, amount: Floats) -> Flows:
        """The same rows, with their own discounts scaled to match."""
        if self.given is None:
            return Flows(self.day, self.due, amount)
        scale = np.divide(amount, self.amount, out=np.zeros(len(amount)), where=self.amount != 0)
        return Flows(self.day, self.due, amount, self.given * scale, self.since)

    def not_before(self, day: int) -> Flows:
        return Flows(np.maximum(self.day, day), self.due, self.amount, self.given, self.since)

    def negated(self) -> Flows:
        return Flows(self.day, self.due, -self.amount, None if self.given is None else -self.given, self.since)


NONE = Flows(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))


def single(day: int, amount: float) -> Flows:
    return Flows(np.array([day], np.int32), np.array([day], np.int32), np.array([amount], np.float64))


def joined(*parts: Flows) -> Flows:
    """All the rows, in an order that does not depend on how they came."""
    parts = tuple(part for part in parts if len(part))
    if len(parts) < 2:
        return parts[0] if parts else NONE
    columns = [np.concatenate([getattr(part, name) for part in parts]) for name in ("day", "due", "amount")]
    if any(part.given is not None for part in parts):
        columns.append(np.concatenate([np.full(len(p), np.nan) if p.given is None else p.given for p in parts]))
        columns.append(np.concatenate([p.day if p.since is None else p.since for p in parts]))
    return _ordered(Flows(*columns))


def _ordered(flows: Flows) -> Flows:
    if (flows.day[1:] > flows.day[:-1]).all():
        return flows
    return flows.pick(np.lexsort((flows.amount, flows.due, flows.day)))


def netted(flows: Flows) -> Flows:
    """One row for each day and due date, where no row has its own discount."""
    if flows.given is not None or not len(flows):
        return flows
    starts = np.flatnonzero(np.diff(flows.day, prepend=0) | np.diff(flows.due, prepend=0))
    merged = Flows(flows.day[starts], flows.due[starts], np.add.reduceat(flows.amount, starts))
    return merged.pick(abs(merged.amount) > DUST)


def discounts(flows: Flows, basis: Basis, at: int | Ints, on_payment: bool, only: Any = None) -> Floats:
    """Each row's amount less its value at an instant. `only` marks the rows that the curve may discount."""
    if flows.given is not None:
        only = np.isnan(flows.given) if only is None else only & np.isnan(flows.given)
    by_curve = flows.amount * (1 - basis.factors(flows.due if only is None else np.where(only, flows.due, at), at))
    if flows.given is None or flows.since is None:
        return by_curve
    own = np.nan_to_num(flows.given)
    if not on_payment:
        due, since, now = (elapsed(basis.market.day_count, np.asarray(t)) for t in (flows.due, flows.since, at))
        own = own * np.clip((due - now) / np.maximum(due - since, 1e-9), 0, 1)
    return by_curve + own


class Estimate(NamedTuple):
    """The rows of one group that share an `as_of`, a kind and a cause. Each column is comma-separated text."""

    as_of: int
    kind: str
    cause: str
    dates: str
    amounts: str
    starts: str | None = None
    dues: str | None = None
    discounts: str | None = None

    def flows(self, scale: int, since: int, day_count: str) -> Flows:
        dates = self.dates.split(",")
        day = days_from(dates)
        amount = np.array(self.amounts.split(","), dtype=np.float64) * scale
        due = days_from(_or(self.dues, dates)) if _any(self.dues) else day
        rows = Flows(day, due, amount)
        if _any(self.discounts) and self.kind not in ("risk", "units"):
            given = np.array(_or(self.discounts, ["nan"] * len(day)), dtype=np.float64) * scale
            rows = Flows(day, due, amount, given, np.full(len(day), since, np.int32))
        if _any(self.starts):
            start = days_from(_or(self.starts, dates))
            dated = [bool(text) for text in _or(self.dues, [""] * len(day))]
            spread = [_spread(rows.pick([i]), int(start[i]), dated[i], day_count) for i in np.flatnonzero(start < day)]
            rows = joined(rows.pick(start >= day), *spread)
        rows = _ordered(rows)
        return Flows(rows.day, rows.due + (self.kind not in START_OF_DAY), rows.amount, rows.given, rows.since)


def _any(column: str | None) -> bool:
    return bool(column and column.strip(","))


def _or(column: str | None, defaults: Sequence[str]) -> list[str]:
    return (
        [text or default for text, default in zip(column.split(","), defaults, strict=True)] if column else [*defaults]
    )


def _spread(row: Flows, start: int, has_due: bool, day_count: str) -> Flows:
    """One row as pieces at each month's end, evenly by time."""
    ends = month_ends(start, int(row.day[0]))
    lengths = np.diff(elapsed(day_count, np.append(start, ends + 1)))
    pieces = row.pick(np.zeros(len(ends), np.intp))
    pieces = pieces.with_amounts(pieces.amount * lengths / lengths.sum())
    return Flows(ends, pieces.due if has_due else ends, pieces.amount, pieces.given, pieces.since)
