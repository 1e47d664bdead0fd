"""The margin: what sets it up, its interest, the changes that it absorbs, and its release."""

from __future__ import annotations

from typing import Any, NamedTuple

from msgspec import Struct, field

from postings.measurement.claims.state import ClaimsState
from postings.measurement.estimates.in_force import EstimateChange, EstimatesInForce
from postings.measurement.estimates.shares import share_by_discounted_units, share_by_estimate, share_by_time
from postings.measurement.valuation.timeline import NO_INSTANT, Instant, iso
from postings.measurement.worksheet import Accreted, Balance
from postings.models.building_block.fulfilment import FulfilmentChange
from postings.money import whole

NO_UNITS = "The policy discount_units has no effect on a group with no coverage units, whose margin is released by time"


class MarginState(Struct, array_like=True):
    margin: Balance = field(default_factory=Balance)
    loss: float = 0.0  # the loss component, apart from changes remembered date by date
    changes_in_estimates: int = 0  # the account that holds both
    begun: Instant = NO_INSTANT  # when the ledger took the group in
    composite_ratio: float = 0.0


class MarginRelease(NamedTuple):
    """The share of the margin that a period releases, with its workings."""

    share: float
    formula: str
    figures: dict[str, Any]


class Margin:
    def __init__(self, estimates: EstimatesInForce, state: MarginState) -> None:
        self.sheet, self.estimates, self.locked, self.state = estimates.sheet, estimates, estimates.locked, state
        self.changed = 0.0  # what went to profit this period
        self.lost = Balance()  # what the period's changes added to the loss component
        self.accruing: list[tuple[Instant, float]] = []  # each part of the margin, and from when it accretes

    def start(self, at: Instant) -> None:
        self.state.begun = self.state.begun or at
        self.accruing = [(at, self.state.margin.exact)]

    def accrete(self) -> None:
        sheet = self.sheet
        if not sheet.policies.margin_interest:
            return
        parts = [Accreted(at, held, self.locked.growth(at, sheet.closing)) for at, held in self.accruing if held]
        opening = sum(part.amount for part in parts)
        interest = sum(part.amount * (part.growth - 1) for part in parts)
        figures: dict[str, Any] = {"opening": whole(opening), "curve": self.locked.latest.label}
        if len(self.accruing) == 1:
            formula, figures["rate"] = "interest_on_opening", interest / opening if opening else 0.0
        else:
            formula, figures["after"] = "margin_accreted", whole(opening + interest)
        sheet.post("interest_accreted", self.state.margin.move(interest), formula, "margin", **figures)
        sheet.show_accretion("margin_accreted", parts)

    def absorb(self, increase: FulfilmentChange, change: EstimateChange) -> None:
        figures = {"as_of": iso(change.as_of), "cause": change.cause, "curve": self.locked.latest.label}
        self.adjust(increase, ("margin_adjusted", "loss_component_changed"), figures)

    def adjust(self, increase: FulfilmentChange, formulas: tuple[str, str], figures: dict[str, Any]) -> None:
        """The margin stops at zero, and a favourable change clears the loss component first.

        The `formulas` explain the margin's part and the loss component's.
        """
        state, margin = self.state, self.state.margin
        margin_formula, loss_formula = formulas
        figures = figures | {"change": increase.value, "margin": margin.posted, "loss": whole(state.loss)}
        if not self.sheet.group.held and increase.exact > max(margin.exact, 0.0):
            to_profit = increase.part(increase.value - margin.posted, increase.exact - margin.exact)
        elif increase.exact < 0 < state.loss:
            cleared = max(increase.exact, -state.loss)
            value = increase.value if cleared == increase.exact else whole(cleared)
            if increase.exact < cleared == -self.lost.exact:
                # A loss that comes and goes within one period leaves no cent behind.
                value = -self.lost.posted
            to_profit = increase.part(value, cleared)
        else:
            to_profit = increase.part(0, 0.0)
        absorbed = increase.less(to_profit)
        state.loss += to_profit.exact
        self.lost.exact += to_profit.exact
        self.lost.posted += to_profit.value
        margin.exact -= absorbed.exact
        margin.posted -= absorbed.value
        self.sheet.post(
            "margin_adjusted",
            absorbed.amount,
            margin_formula,
            risk=absorbed.risk,
            discount=absorbed.discount,
            **figures,
        )
        self.to_profit(to_profit, loss_formula, figures)

    def to_profit(self, increase: FulfilmentChange, formula: str, figures: dict[str, Any]) -> None:
        self.changed += increase.exact
        self.state.changes_in_estimates += increase.value
        self.sheet.post(
            "estimate_changed", increase.amount, formula, risk=increase.risk, discount=increase.discount, **figures
        )

    def due_for_release(self, since: Instant, claims: ClaimsState) -> MarginRelease:
        """By the FASB's ratio if the margin is composite, and otherwise by coverage units or else by time."""
        if self.sheet.policies.margin == "composite":
            return self._composite_release(claims)
        discounted = self.sheet.policies.discount_units
        if "units" not in self.estimates.schedule:
            share = share_by_time(self.sheet, since)
            if discounted:
                self.sheet.warnings.add(NO_UNITS)
        elif discounted:
            share = share_by_discounted_units(self.estimates)
            return MarginRelease(share.share, "margin_released_by_discounted_units", share.figures)
        else:
            share = share_by_estimate(self.estimates, "units")
        return MarginRelease(share.share, "margin_released", share.figures)

    def release(self, due: MarginRelease) -> None:
        margin = self.state.margin
        before = margin.posted
        released = -margin.move_to(margin.exact * (1 - due.share))
        self.sheet.post("margin_released", released, due.formula, margin=before, **due.figures)

    def _composite_release(self, incurred: ClaimsState) -> MarginRelease:
        """The share of what is left that brings the release to date up to the FASB's ratio."""
        sheet, state = self.sheet, self.state
        premium, paid = self.estimates.total("premium"), incurred.paid
        allocated = premium * share_by_time(sheet, state.begun).share
        claims = paid + incurred.cash_flows.posted + self.estimates.ahead("claims", sheet.last_day).total()
        ratio = (allocated + paid) / (premium + claims) if abs(premium + claims) > 0.5 else 1.0
        ratio = 1.0 if ratio > 1 - 1e-12 else max(ratio, 0.0)
        earlier, state.composite_ratio = state.composite_ratio, ratio
        figures = {"ratio": ratio, "earlier": earlier, "allocated": whole(allocated), "paid": paid}
        figures |= {"premium": whole(premium), "claims": whole(claims)}
        return MarginRelease((ratio - earlier) / (1 - earlier) if earlier < 1 else 1.0, "composite_released", figures)
