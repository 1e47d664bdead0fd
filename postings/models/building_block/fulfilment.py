"""The fulfilment cash flows on remaining coverage: expected cash flows, their discount, and risk."""

from __future__ import annotations

from typing import Any, NamedTuple

from msgspec import Struct, field

from postings.measurement.valuation.curves import DiscountCurve
from postings.measurement.valuation.flows import DUST, NONE, Flows, Schedule
from postings.measurement.valuation.timeline import Day, Instant
from postings.measurement.worksheet import Balance, Worksheet
from postings.money import whole


def outflows(flows: Schedule) -> Schedule:
    """The cash flows of a schedule and its guarantees, with premiums negative."""
    cash = {kind: rows for kind, rows in flows.items() if len(rows) and kind not in ("risk", "units")}
    return {kind: rows.negated() if kind == "premium" else rows for kind, rows in cash.items()}


def outflows_and_risk(flows: Schedule) -> Schedule:
    return outflows(flows) | {"risk": flows.get("risk", NONE)}


class FulfilmentChange(NamedTuple):
    """An increase in the fulfilment cash flows: exactly, and as the journal takes it."""

    exact: float
    amount: int
    discount: int
    risk: int

    @property
    def value(self) -> int:
        return self.amount - self.discount + self.risk

    def part(self, value: int, exact: float) -> FulfilmentChange:
        """The part that is worth `value`, with discount and risk in proportion."""
        share = value / self.value if self.value else 0.0
        discount, risk = whole(self.discount * share), whole(self.risk * share)
        return FulfilmentChange(exact, value + discount - risk, discount, risk)

    def plus(self, other: FulfilmentChange) -> FulfilmentChange:
        return FulfilmentChange(
            self.exact + other.exact, self.amount + other.amount, self.discount + other.discount, self.risk + other.risk
        )

    def less(self, part: FulfilmentChange) -> FulfilmentChange:
        return FulfilmentChange(
            self.exact - part.exact, self.amount - part.amount, self.discount - part.discount, self.risk - part.risk
        )


NO_CHANGE = FulfilmentChange(0.0, 0, 0, 0)


class FulfilmentState(Struct, array_like=True):
    cash_flows: Balance = field(default_factory=Balance)  # outflows less inflows, undiscounted
    discount: Balance = field(default_factory=Balance)  # on the locked curve
    risk: Balance = field(default_factory=Balance)
    rate_effect: Balance = field(default_factory=Balance)  # what the current curve adds to their value
    risk_rate_effect: Balance = field(default_factory=Balance)  # and to that of risk, if risk is discounted

    @property
    def carried(self) -> int:
        rate_effects = self.rate_effect.posted + self.risk_rate_effect.posted
        return self.cash_flows.posted - self.discount.posted + self.risk.posted + rate_effects

    @property
    def run_off(self) -> bool:
        balances = (self.cash_flows, self.discount, self.risk, self.rate_effect, self.risk_rate_effect)
        return not any(balance.posted for balance in balances)


class FulfilmentCashFlows:
    def __init__(self, sheet: Worksheet, state: FulfilmentState) -> None:
        self.sheet, self.state = sheet, state
        self._opening_discount = self._discount_released = 0
        # Two movements that `release` makes room for. Each model has its own place for them.
        self.guarantees_expired = self.risk_accreted = 0

    def start(self) -> None:
        self._opening_discount = self.state.discount.posted

    def add(self, flows: Schedule, curve: DiscountCurve, at: Instant) -> FulfilmentChange:
        """Add cash flows and risk to the running balances. The discount takes the rounding of their value."""
        state = self.state
        cash = sum(rows.total() for rows in outflows(flows).values())
        risk = self._risk(flows.get("risk", NONE), curve, at)
        discount = self._discount(flows, curve, at)
        exact, whole_cash, whole_risk = cash - discount + risk, state.cash_flows.move(cash), state.risk.move(risk)
        whole_discount = whole_cash + whole_risk - whole(exact) if abs(discount) > 1e-6 else 0
        state.discount.exact += discount
        state.discount.posted += whole_discount
        return FulfilmentChange(exact, whole_cash, whole_discount, whole_risk)

    def release(self, served: Schedule, values: dict[str, float], remaining: Schedule, curve: DiscountCurve) -> None:
        """Release the claims, expenses and risk expected in the period, as earned premium.

        `values` is what those rows were worth when incurred. The balances fall to the rows that are `remaining`,
        with risk valued on `curve`.
        """
        sheet, state = self.sheet, self.state
        self.guarantees_expired = -state.cash_flows.move(-served["guarantees"].total())
        all_cash = sum(rows.total() for kind, rows in remaining.items() if kind != "risk")
        # Premiums were added in, and should have been taken away.
        net_outflows = all_cash - 2 * remaining["premium"].total()
        released = -state.cash_flows.move_to(net_outflows)
        claims, expenses = served["claims"].total(), served["expenses"].total()
        self._discount_released = discount = whole(claims + expenses - values["claims"] - values["expenses"])
        state.discount.add(-discount)
        sheet.post(
            "claims_released",
            released,
            "claims_released",
            discount=discount,
            claims=whole(claims),
            expenses=whole(expenses),
        )

        risk_left = self._risk(remaining["risk"], curve, sheet.closing)
        if sheet.is_discounted("risk"):
            accreted = risk_left + values["risk"] - state.risk.exact
            self.risk_accreted = state.risk.move(accreted) if abs(accreted) > DUST else 0
            sheet.show_flows("risk", "Risk still to expire", {"risk": remaining["risk"]}, curve, sheet.closing)
        risk_held = state.risk.posted
        risk_expired = -state.risk.move_to(risk_left)
        sheet.post("risk_released", risk_expired, "risk_released", before=risk_held, after=state.risk.posted)

    def unwind(self, remaining: Schedule, curve: DiscountCurve) -> int:
        """Bring the discount to that of the rows that remain. Gives its fall, which is for the caller to post."""
        sheet, discount = self.sheet, self.state.discount
        discount.exact = self._discount(remaining, curve, sheet.closing)
        fall = discount.posted - self._rounded(discount.exact)
        discount.posted -= fall
        sheet.show_flows("locked", "Cash flows at the end", outflows(remaining), curve, sheet.closing)
        return fall

    def accrete(self, remaining: Schedule, locked: DiscountCurve) -> None:
        """Interest is the fall in the discount that no change or release accounts for."""
        sheet, discount = self.sheet, self.state.discount
        changes = discount.posted + self._discount_released - self._opening_discount
        interest = self.unwind(remaining, locked)
        figures: dict[str, Any] = {
            "opening": self._opening_discount,
            "changes": changes,
            "released": self._discount_released,
        }
        figures |= {"closing": discount.posted, "curve": locked.label}
        sheet.post("interest_accreted", interest, "coverage_interest", **figures)
        sheet.post("interest_accreted", self.risk_accreted, "risk_interest", "risk", curve=locked.label)
        sheet.post("guarantees_expired", self.guarantees_expired, "guarantees_expired")

    def post_rate_effect(self, event: str, formula: str, flows: Schedule, at: Instant, day: Day) -> None:
        """Bring the balance sheet from the locked curve to the current one."""
        sheet, state = self.sheet, self.state
        current = sheet.current_curve(at)
        exact = self._discount(flows, current, at)
        # On an unchanged curve the two differ only by float noise, which must not round to a cent.
        discount = state.discount.posted if abs(exact - state.discount.exact) < 1e-3 else self._rounded(exact)
        net = state.cash_flows.posted
        figures: dict[str, Any] = {"current": net - discount, "locked": net - state.discount.posted}
        figures |= {"earlier": state.rate_effect.posted, "curve": current.label}
        sheet.post(event, state.rate_effect.move_to(state.discount.posted - discount), formula, day=day, **figures)
        sheet.show_flows("current", "Cash flows at the end", outflows(flows), current, at)
        if sheet.is_discounted("risk"):
            risk, earlier = self._risk(flows["risk"], current, at), state.risk_rate_effect.posted
            gap = 0 if abs(risk - state.risk.exact) < 1e-3 else whole(risk) - state.risk.posted
            figures = {"current": whole(risk), "locked": state.risk.posted, "earlier": earlier, "curve": current.label}
            sheet.post(event, state.risk_rate_effect.move_to(gap), "risk_gap", "risk", day=day, **figures)
            sheet.show_flows("risk_current", "Risk still to expire", {"risk": flows["risk"]}, current, at)

    def _risk(self, rows: Flows, curve: DiscountCurve, at: Instant) -> float:
        return self.sheet.value(rows, curve, at) if self.sheet.is_discounted("risk") else rows.total()

    def _discount(self, flows: Schedule, curve: DiscountCurve, at: Instant) -> float:
        sheet = self.sheet
        return sum(
            sheet.discount(rows, curve, at) for kind, rows in outflows(flows).items() if sheet.is_discounted(kind)
        )

    def _rounded(self, discount: float) -> int:
        """The discount takes the rounding, so that the present value in the journal is right to the cent."""
        cash = self.state.cash_flows
        return cash.posted - whole(cash.exact - discount) if abs(discount) >= 0.5 else 0
