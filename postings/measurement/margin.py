"""The margin and the loss component of the building block approach."""

from __future__ import annotations

from typing import Any, NamedTuple

from msgspec import Struct, field

from postings.measurement.timeline import iso
from postings.measurement.worksheet import Balance, Worksheet
from postings.money import whole


class Rise(NamedTuple):
    """A rise in the fulfilment cash flows: exactly, and as the journal takes it."""

    exact: float
    amount: int
    discount: int
    risk: int

    @property
    def value(self) -> int:
        return self.amount - self.discount + self.risk

    def part(self, value: int) -> Rise:
        """The part that is worth `value`, with discount and risk in proportion."""
        share = value / self.value if self.value else 0.0
        discount, risk = whole(self.discount * share), whole(self.risk * share)
        return Rise(value, value + discount - risk, discount, risk)


class MarginState(Struct, array_like=True):
    margin: Balance = field(default_factory=Balance)
    loss: float = 0.0  # the loss component, apart from changes remembered date by date
    changes_in_estimates: int = 0  # the account that holds both
    composite_ratio: float = 0.0


class Margin:
    def __init__(self, sheet: Worksheet, state: MarginState) -> None:
        self.sheet, self.state = sheet, state
        self.changed = 0.0  # what went to profit this period

    def absorb(self, rise: Rise, as_of: int, cause: str, curve: str) -> None:
        """The margin stops at zero, and a favourable change clears the loss component first."""
        state, margin = self.state, self.state.margin
        figures: dict[str, Any] = {"as_of": iso(as_of), "cause": cause, "curve": curve, "change": rise.value}
        figures |= {"margin": margin.posted, "loss": whole(state.loss)}
        to_profit, posted = 0.0, 0
        if not self.sheet.group.held and rise.exact > max(margin.exact, 0.0):
            to_profit, posted = rise.exact - margin.exact, rise.value - margin.posted
        elif rise.exact < 0 < state.loss:
            to_profit = max(rise.exact, -state.loss)
            posted = rise.value if to_profit == rise.exact else whole(to_profit)
        state.loss += to_profit
        margin.exact -= rise.exact - to_profit
        margin.posted -= rise.value - posted
        excess = rise.part(posted)
        amount, discount, risk = (all_of - part for all_of, part in zip(rise[1:], excess[1:], strict=True))
        self.sheet.post("margin_adjusted", amount, "margin_adjusted", risk=risk, discount=discount, **figures)
        self.to_profit(excess._replace(exact=to_profit), "loss_component_changed", figures)

    def to_profit(self, rise: Rise, formula: str, figures: dict[str, Any]) -> None:
        self.changed += rise.exact
        self.state.changes_in_estimates += rise.value
        self.sheet.post("estimate_changed", rise.amount, formula, risk=rise.risk, discount=rise.discount, **figures)

    def release(self, share: float, formula: str, figures: dict[str, Any]) -> None:
        margin = self.state.margin
        before = margin.posted
        self.sheet.post(
            "margin_released", -margin.move_to(margin.exact * (1 - share)), formula, margin=before, **figures
        )

    def composite_share(
        self, allocated: float, premium: float, paid: int, claims: float
    ) -> tuple[float, dict[str, Any]]:
        """The share of what is left that brings the release to date up to the FASB's ratio."""
        state, earlier = self.state, self.state.composite_ratio
        ratio = (allocated + paid) / (premium + claims) if abs(premium + claims) > 0.5 else 1.0
        state.composite_ratio = ratio = 1.0 if ratio > 1 - 1e-12 else max(ratio, 0.0)
        figures = {"allocated": whole(allocated), "paid": paid, "premium": whole(premium), "claims": whole(claims)}
        return (ratio - earlier) / (1 - earlier) if earlier < 1 else 1.0, {
            "ratio": ratio,
            "earlier": earlier,
            **figures,
        }
