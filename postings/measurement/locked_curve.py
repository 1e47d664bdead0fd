"""A group's locked curve: inception's, and then the weighted average as contracts join."""

from __future__ import annotations

from datetime import date

from msgspec import Struct

from postings.measurement.curves import Basis, Curve
from postings.measurement.flows import Flows
from postings.measurement.timeline import iso
from postings.measurement.worksheet import Worksheet


def joining_instant(as_of: int) -> int:
    """Contracts join at the start of their day, as at inception. On a month's last day they join at its end."""
    return as_of + (date.fromordinal(as_of + 1).day == 1)


class LockState(Struct, array_like=True):
    weighted: Curve | None = None
    weights: list[tuple[int, float]] = []  # the days on which contracts joined, and their premiums


class LockedCurve:
    def __init__(self, sheet: Worksheet, state: LockState) -> None:
        self.sheet, self.state = sheet, state
        first = self._basis(state.weighted) if state.weighted else sheet.basis(sheet.inception, sheet.inception)
        self._history = [(0, first)]  # each curve of this period, and the instant after which it holds

    @property
    def latest(self) -> Basis:
        return self._history[-1][1]

    def before(self, instant: int) -> Basis:
        """The curve as it was locked up to an instant."""
        return next(basis for since, basis in reversed(self._history) if since < instant)

    def growth(self, start: int, end: int) -> float:
        """Interest between two instants, on each curve for as long as it held."""
        growth = 1.0
        for since, basis in reversed(self._history):
            if since < end:
                growth, end = growth * basis.growth(max(start, since), end), since
        return growth

    def split(self, flows: Flows) -> list[tuple[Flows, Basis]]:
        """The rows, by the curve that was locked on their days."""
        found = []
        for since, basis in reversed(self._history[1:]):
            found.append((flows.after(since - 1), basis))
            flows = flows.through(since - 1)
        return [(flows, self._history[0][1]), *reversed(found)]

    def reweigh(self, as_of: int, premiums: float, received: float) -> None:
        """With no first estimate of premium, what has been `received` weighs the earlier contracts."""
        sheet, state = self.sheet, self.state
        if premiums > 0 and sheet.market.curves:
            if not any(weight for _, weight in state.weights):
                state.weights = [(sheet.inception, max(received, 0.0))]
            state.weights.append((as_of, premiums))
            label = f"the premium-weighted average of the curves from {iso(sheet.inception)} to {iso(as_of)}"
            share = premiums / sum(weight for _, weight in state.weights)
            state.weighted = self.latest.curve.blended(sheet.market.curve_on(sheet.group.curve, as_of), share, label)
            self._history.append((joining_instant(as_of), self._basis(state.weighted)))

    def show(self) -> None:
        if curve := self.state.weighted:
            weights = [(iso(day), premiums) for day, premiums in self.state.weights]
            self.sheet.show("weighted", "Premiums that weight the locked curve", ("joined", "amount"), lambda: weights)
            points = zip(curve.terms, curve.rates, strict=True)
            self.sheet.show("weighted", "The weighted curve", ("term", "rate"), lambda: points)

    def _basis(self, curve: Curve) -> Basis:
        return Basis(self.sheet.market, self.sheet.group.curve, self.sheet.inception, self.sheet.inception, curve)
