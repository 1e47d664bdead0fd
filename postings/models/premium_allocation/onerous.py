"""The onerous test of the premium allocation approach."""

from __future__ import annotations

from typing import Any

import numpy as np
from msgspec import Struct, field

from postings.measurement.estimates.in_force import EstimateChange, EstimatesInForce
from postings.measurement.facts import DatedFact
from postings.measurement.seam import LossMovement, LossRecognised
from postings.measurement.valuation.curves import DiscountCurve
from postings.measurement.valuation.flows import NONE, Flows, Schedule
from postings.measurement.valuation.locked_curve import Lock, joining_instant
from postings.measurement.valuation.timeline import Day, Instant, day_ending, end_of, months_after
from postings.measurement.worksheet import Balance, Worksheet
from postings.models.premium_allocation.ratios import loss_by_ratios, loss_on_earlier_ratios
from postings.money import whole

OUTFLOWS = ("claims", "expenses", "acquisition", "investment")


class OnerousState(Struct, array_like=True):
    locked: Balance = field(default_factory=Balance)  # the amount that has gone through profit
    rate_effect: Balance = field(default_factory=Balance)
    lock: Lock | None = None  # the curve of the day on which it was first recognised
    discounted: bool = False  # whether any claim that it provides for was discounted


class OnerousTest:
    def __init__(self, sheet: Worksheet, estimates: EstimatesInForce, state: OnerousState) -> None:
        self.sheet, self.estimates, self.state = sheet, estimates, state
        self.opening = state.locked.exact
        self.recognised: tuple[LossRecognised, ...] = ()
        self.revised = self.revalued = 0.0  # what new estimates, and a reweighted curve, did to the outflows
        self.financial = 0.0  # and new financial assumptions

    def at_recognition(self, day: Day, at: Instant, carried: float, expected: float) -> None:
        curve = self.sheet.current_curve(at)
        excess, figures = self._excess("onerous_inception", curve, at, carried, expected)
        if whole(excess) > 0:
            self.state.lock, self.recognised = Lock(day, at), (LossRecognised(day, at, excess),)
            self._note_discounting(curve, at)
            self.sheet.post(
                "loss_recognised", self.state.locked.move_to(excess), "onerous_inception", day=day, **figures
            )

    def move_in(self, losses: list[DatedFact], at: Instant, day: Day, carried: float, expected: float) -> None:
        """What is brought in is the amount at the locked rate: that of its `incurred` day, or inception's."""
        if (loss := sum(fact.amount for fact in losses)) and not self.sheet.group.held:
            self.state.locked.add(loss)
            first = max(self.sheet.inception_day, *(fact.incurred for fact in losses))
            self.state.lock = Lock(first, end_of(first) if first > self.sheet.inception_day else self.sheet.inception)
            self.opening = float(loss)
            self._note_discounting(self._locked(), at)
            locked, _ = self._excess("", self._locked(), at, carried, expected)
            current, figures = self._excess("", self.sheet.current_curve(at), at, carried, expected)
            step = self.state.rate_effect.move_to(max(current, 0) - max(locked, 0))
            shown: dict[str, Any] = {"current": whole(current), "locked": whole(locked), "curve": figures["curve"]}
            self.sheet.post("opening_rate_effect", step, "opening_gap", "onerous", day=day, **shown)

    def note_change(self, change: EstimateChange) -> None:
        if not self.state.locked.exact:
            return
        curve, at, flows = self._locked(), end_of(change.as_of), change.flows
        value = self._value(flows, curve, at) + self._risk(flows.get("risk", NONE), curve, at)
        value -= flows.get("premium", NONE).total()
        if change.cause == "financial":
            self.financial += value
            self.sheet.show_flows("financial", "Changes in financial assumptions", flows, curve, at, self._discountable)
        else:
            self.revised += value

    def revalue(self, as_of: Day, added: Schedule, earlier: DiscountCurve) -> None:
        """New business has moved the locked curve. The change in value from that is interest."""
        if self.state.locked.exact and self.sheet.policies.claims_rate == "inception":
            at = joining_instant(as_of)
            flows = self._outflows(day_ending(at))
            before = self._value(flows, earlier, at) - self._value(added, earlier, at)
            before += self._value(added, self.sheet.curve(as_of, at), at)
            self.revalued += self._value(flows, self.estimates.locked.latest, at) - before

    def at_close(self, since: Instant, carried: float, expected: float, unearned: float) -> LossMovement:
        sheet, state, at = self.sheet, self.state, self.sheet.closing
        if state.locked.exact and state.discounted:
            curve = self.estimates.locked if sheet.policies.claims_rate == "inception" else self._locked()
            opening, growth = state.locked.posted, curve.growth(since, at)
            interest = state.locked.move(state.locked.exact * (growth - 1))
            shown: dict[str, Any] = {"opening": opening, "rate": growth - 1, "curve": self._locked().label}
            sheet.post("interest_accreted", interest, "interest_on_opening", "onerous", **shown)
        revalued = state.locked.move(max(self.revalued, -state.locked.exact))
        sheet.post(
            "interest_accreted", revalued, "onerous_reweighted", "onerous", curve=self.estimates.locked.latest.label
        )
        financial = state.locked.move(max(self.financial, -state.locked.exact))
        sheet.post("interest_accreted", financial, "onerous_financial", "onerous", change=whole(self.financial))
        if by_ratios := loss_by_ratios(sheet, "claims" in self.estimates.schedule, unearned, carried, expected):
            return self._provide(*by_ratios)
        current, figures = self._excess("onerous_current", sheet.current_curve(at), at, carried, expected)
        on_current, locked = figures["curve"], 0.0
        if whole(current) > 0:
            state.lock = state.lock or Lock(sheet.last_day, at)
            locked, figures = self._excess("onerous_locked", self._locked(), at, carried, expected)
            self._note_discounting(self._locked(), at)
        current, locked, before = max(current, 0.0), max(locked, 0.0), state.locked.exact
        figures |= {"before": state.locked.posted, "after": whole(locked)}
        step = state.locked.move_to(locked)
        sheet.post("loss_recognised" if step > 0 else "estimate_reversed", abs(step), "onerous_close", **figures)
        shown = {"current": whole(current), "locked": whole(locked), "earlier": state.rate_effect.posted}
        gap = state.rate_effect.move_to(whole(current) - whole(locked))
        sheet.post("rate_changed", gap, "onerous_gap", "onerous", curve=on_current, **shown)
        # A fall is a change in estimate only as far as the estimates improved. The rest is cover running off.
        return LossMovement(self.opening, self.recognised, max(locked - before, min(self.revised, 0.0)), locked)

    def _provide(self, excess: float, figures: dict[str, Any]) -> LossMovement:
        """Hold the loss that the ratios show. It is not discounted, so it has no curve."""
        sheet, state, loss, before = self.sheet, self.state, max(excess, 0.0), self.state.locked.exact
        earlier = loss_on_earlier_ratios(sheet, figures)
        # Only what the lower ratios save is a reversal. The rest of a fall is cover running off.
        saved = max(min(earlier, before) - loss, 0.0)
        shown: dict[str, Any] = {"earlier": whole(earlier), "after": whole(loss), "before": state.locked.posted}
        sheet.post("loss_recognised", state.locked.move(-saved), "onerous_ratios_fell", **shown)
        figures |= {"before": state.locked.posted, "after": whole(loss)}
        step, state.discounted = state.locked.move_to(loss), False
        sheet.post("loss_recognised" if step > 0 else "estimate_reversed", abs(step), "onerous_by_ratios", **figures)
        return LossMovement(self.opening, self.recognised, max(loss - before, -saved), loss)

    def _locked(self) -> DiscountCurve:
        if self.sheet.policies.claims_rate == "inception" or not self.state.lock:
            return self.estimates.locked.latest
        return self.sheet.curve(*self.state.lock)

    def _discountable(self, flows: Flows) -> Any:
        policy = self.sheet.policies.discount_claims
        if policy == "beyond_one_year":
            return flows.due > np.array([end_of(months_after(day, 12)) for day in flows.day.tolist()], np.int32)
        return np.full(len(flows), policy == "always")

    def _outflows(self, after: Day | None = None) -> Schedule:
        flows = {kind: self.estimates.ahead(kind, after) for kind in ("claims", "expenses")}
        return flows | {kind: self.estimates.outstanding(kind) for kind in ("acquisition", "investment")}

    def _value(self, flows: Schedule, curve: DiscountCurve, at: Instant) -> float:
        found = (rows for kind, rows in flows.items() if kind in OUTFLOWS and len(rows))
        return sum(self.sheet.value(rows, curve, at, self._discountable(rows)) for rows in found)

    def _risk(self, rows: Flows, curve: DiscountCurve, at: Instant) -> float:
        discounted = self.sheet.is_discounted("risk") and self.sheet.policies.discount_claims != "never"
        return self.sheet.value(rows, curve, at) if discounted else rows.total()

    def _note_discounting(self, curve: DiscountCurve, at: Instant) -> None:
        claims = self.estimates.ahead("claims")
        self.state.discounted = bool(self.sheet.discount(claims, curve, at, self._discountable(claims)))
        self.state.discounted |= self._risk(risk := self.estimates.ahead("risk"), curve, at) != risk.total()

    def _excess(
        self, key: str, curve: DiscountCurve, at: Instant, carried: float, expected: float
    ) -> tuple[float, dict[str, Any]]:
        """Future outflows and risk, less the remaining coverage and the premiums still expected."""
        sheet, estimates = self.sheet, self.estimates
        outflows = risk = 0.0
        ended = at >= sheet.cover_ends and not len(estimates.ahead("claims"))
        if tested := "claims" in estimates.schedule and not sheet.group.held and not ended:
            outflows = self._value(flows := self._outflows(), curve, at)
            risk = self._risk(estimates.ahead("risk"), curve, at)
            sheet.show_flows(key, "Future outflows", flows, curve, at, self._discountable)
        figures = {"outflows": outflows, "risk_ahead": risk, "carried": carried, "expected": expected}
        excess = outflows + risk - carried - expected if tested else 0.0
        return excess, {name: whole(value) for name, value in figures.items()} | {"curve": curve.label}
