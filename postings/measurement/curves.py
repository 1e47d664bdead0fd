"""Yield curves, and the value at one time of a payment at another."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from itertools import groupby
from math import expm1, log1p
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct

from postings.events import COMPOUNDING
from postings.exchange import ExchangeRates
from postings.measurement.timeline import Floats, Ints, iso, span, years_since


class MissingInput(Exception):
    """A group lacks something that its measurement needs."""


class Curve(Struct, frozen=True, array_like=True):
    """Spot rates: linear between terms, and flat beyond them."""

    label: str
    terms: list[float]
    rates: list[float]
    times_a_year: int = 1

    def discount(self, time: Any) -> Any:
        """The discount factor for a number of years, or an array of them."""
        rate = self.rates[0] if len(self.rates) == 1 else np.interp(time, self.terms, self.rates)
        if not self.times_a_year:
            return np.exp(-rate * time)
        return (1 + rate / self.times_a_year) ** (-self.times_a_year * time)

    def annual(self) -> Curve:
        return Curve(self.label, self.terms, [_annual(rate, self.times_a_year) for rate in self.rates])

    def blended(self, other: Curve, share: float, label: str) -> Curve:
        """The average, term by term, in which `other` has a share."""
        one, two = (self, other) if self.times_a_year == other.times_a_year else (self.annual(), other.annual())
        terms = sorted({*one.terms, *two.terms})
        rates = (1 - share) * np.interp(terms, one.terms, one.rates) + share * np.interp(terms, two.terms, two.rates)
        return Curve(label, terms, rates.tolist(), one.times_a_year)


def _annual(rate: float, times_a_year: int) -> float:
    return expm1(times_a_year * log1p(rate / times_a_year) if times_a_year else rate)


NO_DISCOUNTING = Curve("no curve (the ledger has no rates)", [0.0], [0.0])


class Market(NamedTuple):
    """What all groups share at a close."""

    day_count: str
    curves: Mapping[str, tuple[list[int], list[Curve]]]
    patterns: Mapping[str, list[tuple[float, float]]]  # months, share
    exchange: ExchangeRates

    def curve_on(self, name: str, day: int) -> Curve:
        if not self.curves:
            return NO_DISCOUNTING
        days, curves = self.curves.get(name, ([], []))
        if found := bisect_right(days, day):
            return curves[found - 1]
        if not days and not name:
            raise MissingInput(f"it names no curve, and the ledger's curves all have names: {', '.join(self.curves)}")
        first = f" (the first is dated {iso(days[0])})" if days else ""
        raise MissingInput(f"it needs the {name or 'discount'} curve, with rates dated on or before {iso(day)}{first}")


def gather_curves(points: Iterable[tuple[str, int, float, float, str]]) -> dict[str, tuple[list[int], list[Curve]]]:
    """Curves by name and day, from rows of name, day, term, rate and compounding."""
    curves: dict[str, tuple[list[int], list[Curve]]] = {}
    for (name, day), rows in groupby(sorted(points), key=lambda point: point[:2]):
        terms, rates, words = map(list, list(zip(*rows, strict=True))[2:])
        times = [COMPOUNDING[word] for word in words]
        if len(set(times)) > 1:
            rates, times = list(map(_annual, rates, times)), [1]
        days, held = curves.setdefault(name, ([], []))
        days.append(day)
        held.append(Curve(f"the {name + ' ' if name else ''}curve of {iso(day)}", terms, rates, times[0]))
    return curves


class Basis:
    """A curve locked at an instant. It is looked up only when something is discounted on it."""

    def __init__(self, market: Market, name: str, day: int, origin: int, curve: Curve | None = None) -> None:
        self.market, self.name, self.day, self.origin, self._curve = market, name, day, origin, curve
        self._discounts: dict[int, float] = {}

    @property
    def curve(self) -> Curve:
        if self._curve is None:
            self._curve = self.market.curve_on(self.name, self.day)
        return self._curve

    @property
    def label(self) -> str:
        return self._curve.label if self._curve else "no curve"

    def discount(self, instant: int) -> float:
        if instant not in self._discounts:
            time = span(self.market.day_count, self.origin, max(instant, self.origin))
            self._discounts[instant] = float(self.curve.discount(time))
        return self._discounts[instant]

    def factor(self, due: int, at: int) -> float:
        """DF(due) / DF(at). An overdue payment is not discounted."""
        return self.discount(due) / self.discount(at) if due > at else 1.0

    def growth(self, start: int, end: int) -> float:
        return 1 / self.factor(end, start)

    def factors(self, due: Ints, at: int | Ints) -> Floats:
        ahead = due > at
        if not ahead.any():
            return np.ones(len(due))
        then = self.discount(at) if isinstance(at, int) else self._all(at)
        return np.where(ahead, self._all(due) / then, 1.0)

    def _all(self, instants: Ints) -> Any:
        time = years_since(self.market.day_count, self.origin, instants)
        return self.curve.discount(np.maximum(time, 0.0))
