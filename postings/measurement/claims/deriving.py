"""Valuing a group's unpaid claims, and deriving the events that bring the journal to that value."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from postings.dimensions import Tags, apportion
from postings.measurement.claims.movements import Moved, Movements
from postings.measurement.claims.state import ClaimsState
from postings.measurement.claims.unpaid import ClaimValuer, OpenClaim
from postings.measurement.valuation.timeline import Day, Instant
from postings.money import whole
from postings.subjects.claims import CURRENT_SERVICE, PAST_SERVICE


def by_tags(claims: Iterable[OpenClaim], amounts: Iterable[float]) -> defaultdict[Tags, float]:
    found: defaultdict[Tags, float] = defaultdict(float)
    for claim, amount in zip(claims, amounts, strict=True):
        found[claim.tags] += amount
    return found


class Valuation:
    """The unpaid claims at an instant: each one's amount, and its discount on its locked curve and the current one."""

    def __init__(self, state: ClaimsState, valuer: ClaimValuer, at: Instant) -> None:
        self.at, self.claims, self.curve = at, list(state.claims), valuer.sheet.current_curve(at)
        self.amounts = [claim.unpaid() for claim in self.claims]
        self.locked = self.current = [valuer.discount(claim, at) for claim in self.claims]
        if valuer.on_curve:
            self.current = [valuer.discount(claim, at, self.curve) for claim in self.claims]
        self.unpaid_by_tags = by_tags(self.claims, self.amounts)
        for key, amount in state.overpaid.items():
            self.unpaid_by_tags[state.overpaid_tags.get(key, "")] -= amount
        self.locked_by_tags = by_tags(self.claims, self.locked)
        self.current_by_tags = by_tags(self.claims, self.current)

    def gaps(self) -> dict[Tags, float]:
        return {tags: locked - self.current_by_tags[tags] for tags, locked in self.locked_by_tags.items()}


class ClaimsDeriver:
    """Each step posts one event for each tags, and where it is a cost of claims, for each service."""

    def __init__(self, state: ClaimsState, valuer: ClaimValuer, moved: Movements) -> None:
        self.state, self.sheet, self.moved = state, valuer.sheet, moved
        self._opening = dict(state.discount.parts.posted)
        self._revised: dict[Tags, int] = {}

    def move_in(self, value: Valuation, day: Day) -> None:
        sheet, state, given = self.sheet, self.state, dict(self.state.discount.parts.posted)
        for tags, step in state.discount.move_to(value.locked_by_tags).items():
            claims = whole(value.unpaid_by_tags[tags])
            figures: dict[str, Any] = {
                "claims": claims - given.get(tags, 0),
                "present": claims - state.discount.of(tags),
            }
            sheet.post("opening_claims_discount", step, "opening_claims_discount", day=day, tags=tags, **figures)
        for tags, step in state.rate_effect.move_to(value.gaps()).items():
            unpaid = value.unpaid_by_tags[tags]
            figures = {"current": whole(unpaid - value.current_by_tags[tags]), "curve": value.curve.label}
            figures["locked"] = whole(unpaid - value.locked_by_tags[tags])
            sheet.post("opening_rate_effect", step, "opening_gap", "claims", day=day, tags=tags, **figures)
        self._opening = dict(state.discount.parts.posted)

    def discount_new_claims(self) -> None:
        discount = attrgetter("new_discount")
        for tags, step in self.state.discount.move(self.moved.by_tags(discount)).items():
            for current, amount in self.moved.by_service(tags, step, discount).items():
                new = self.moved.parts[tags, current]
                figures: dict[str, Any] = {"claims": whole(new.new_amount)}
                figures["present"] = whole(new.new_amount - new.new_discount)
                component = PAST_SERVICE if self.moved.by_year and not current else ""
                self.sheet.post("claim_discounted", amount, "claim_discounted", component, tags=tags, **figures)

    def remeasure(self, value: Valuation) -> None:
        state, moved = self.state, self.moved
        self._revised = discounts = state.discount.move(moved.by_tags(attrgetter("remeasured")))
        risky = [claim for claim in value.claims if claim.risk]
        risks = state.risk.move_to(by_tags(risky, (claim.risk for claim in risky)))
        step = state.cash_flows.move_to(sum(value.unpaid_by_tags.values()))
        amounts = apportion(step, moved.by_tags(attrgetter("unpaid")))
        left: defaultdict[tuple[Tags, bool], float] = defaultdict(float)
        for claim in risky:
            left[claim.tags, moved.is_current(claim.incurred)] += claim.risk
        for tags in sorted({*discounts, *risks, *amounts}):
            discount = moved.by_service(tags, discounts.get(tags, 0), attrgetter("remeasured"))
            risk = moved.by_service(tags, risks.get(tags, 0), lambda part: -part.risk_released)
            amount = moved.by_service(tags, amounts.get(tags, 0), attrgetter("unpaid"))
            for current in (True, False):
                figures = _remeasured(moved.parts[tags, current], whole(left[tags, current]), risk[current])
                figures |= {"risk": risk[current], "discount": discount[current], "tags": tags}
                formula = "claim_remeasured_with_reserve" if amount[current] else "claim_remeasured"
                component = CURRENT_SERVICE if current else ""
                self.sheet.post("claim_remeasured", amount[current], formula, component, **figures)

    def accrete(self, value: Valuation) -> None:
        discount = self.state.discount
        for tags, step in discount.move_to(value.locked_by_tags).items():
            opening, revised, closing = self._opening.get(tags, 0), self._revised.get(tags, 0), discount.of(tags)
            figures: dict[str, Any] = {"opening": opening, "new": closing - step - revised - opening}
            figures |= {"revised": revised, "closing": closing}
            self.sheet.post("interest_accreted", -step, "claims_interest", "claims", tags=tags, **figures)

    def revalue(self, value: Valuation) -> None:
        """The effect of rates: on new claims at their own days, and then on all that is unpaid."""
        sheet, state = self.sheet, self.state
        gaps = self.moved.by_tags(attrgetter("new_gap"))
        values = self.moved.by_tags(lambda new: new.new_amount - new.new_discount)
        for tags, step in state.rate_effect.move(gaps).items():
            locked = values.get(tags, 0.0)
            figures: dict[str, Any] = {"current": whole(locked + gaps.get(tags, 0.0)), "locked": whole(locked)}
            sheet.post("rate_changed", step, "new_claims_gap", "new_claims", tags=tags, **figures)
        gap = state.discount.total.posted - whole(sum(value.current))
        for tags, step in state.rate_effect.move_to(value.gaps(), gap).items():
            unpaid = whole(value.unpaid_by_tags[tags])
            figures = {"current": whole(unpaid - value.current_by_tags[tags]), "curve": value.curve.label}
            figures |= {"locked": unpaid - state.discount.of(tags), "earlier": state.rate_effect.of(tags) - step}
            sheet.post("rate_changed", step, "claims_gap", "claims", tags=tags, **figures)


def _remeasured(moved: Moved, left_risk: int, risk: int) -> dict[str, Any]:
    figures = {"revised": whole(moved.revised), "lost": whole(moved.lost), "retimed": whole(moved.retimed)}
    return figures | {"held_risk": left_risk - risk, "left_risk": left_risk}
