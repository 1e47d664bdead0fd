"""Recovering acquisition costs, as equal amounts of earned premium and expense."""

from __future__ import annotations

from msgspec import Struct, field

from postings.measurement.estimates.in_force import EstimatesInForce
from postings.measurement.estimates.shares import share_by_time
from postings.measurement.valuation.flows import NONE, Schedule
from postings.measurement.valuation.timeline import Instant
from postings.measurement.worksheet import Balance
from postings.models.building_block.margin import MarginRelease
from postings.money import whole

STILL_TO_BE_PAID = (
    "A group has opening_acquisition_costs, and its estimate has acquisition costs still to be paid. Both will be"
    " recovered, so the opening amount must be net of those still to be paid"
)


class AcquisitionState(Struct, array_like=True):
    unrecovered: float = 0.0
    recovered: Balance = field(default_factory=Balance)


class AcquisitionCosts:
    def __init__(self, estimates: EstimatesInForce, state: AcquisitionState) -> None:
        self.sheet, self.estimates, self.locked, self.state = estimates.sheet, estimates, estimates.locked, state
        self.with_margin = self.sheet.policies.acquisition_recovery == "with_margin"
        self._added: list[tuple[Instant, float]] = []

    def defer(self, flows: Schedule, at: Instant, brought_in: int = 0) -> None:
        """Follow the costs among some cash flows: at their present value if they are recovered with the margin."""
        costs = flows.get("acquisition", NONE)
        amount = self.locked.value("acquisition", costs, at) if self.with_margin else costs.total()
        if amount or brought_in:
            self._added.append((at, amount + brought_in))

    def recover(self, since: Instant, margin: MarginRelease) -> None:
        sheet, state = self.sheet, self.state
        costs = [(since, state.unrecovered), *self._added]
        if not any(amount for _, amount in costs):
            return
        formula = "acquisition_recovered"
        if not self.with_margin:
            held = sum(amount for _, amount in costs)
            by_time = share_by_time(sheet, since)
            share, figures = by_time.share, by_time.figures
        else:
            held = sum(amount * self.locked.growth(at, sheet.closing) for at, amount in costs)
            share, figures = margin.share, margin.figures
            if sheet.policies.margin == "composite":
                formula, figures = "acquisition_recovered_with_composite", {"share": share}
        if share < 1 and self._no_units_left():
            formula, share, figures = "acquisition_recovered_in_full", 1.0, {}
        state.unrecovered = held * (1 - share)
        sheet.post("acquisition_amortised", state.recovered.move(held * share), formula, costs=whole(held), **figures)

    def _no_units_left(self) -> bool:
        """A group that has coverage units is over when none are ahead, whatever its dates of cover."""
        return "units" in self.estimates.schedule and not self.estimates.ahead("units").amount.any()
