"""Posting a treaty's share of claims: its cost, what falls due as they are paid, and the finance income on it."""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any

from msgspec import Struct, field

from postings.dimensions import Tags, apportion
from postings.measurement.split import Split
from postings.measurement.treaties.cession import ByTags, Cession, ClaimFlows, ClaimsHeld, Year
from postings.measurement.valuation.timeline import Day, iso
from postings.measurement.worksheet import Balance, Worksheet
from postings.money import whole
from postings.treaties import Treaty

# The balances of `ClaimsHeld` that the journal follows.
BALANCES = ("unpaid", "discount", "rate_effect", "risk", "through_layers")


class YearState(Struct, array_like=True):
    """What is posted for an accident year's reported claims, or for its IBNR."""

    cost: Balance = field(default_factory=Balance)  # that facts have given on their own days
    paid: Balance = field(default_factory=Balance)
    interest: Balance = field(default_factory=Balance)
    held: dict[str, Split] = {}  # by the names of BALANCES


class Recoveries:
    def __init__(self, sheet: Worksheet, years: dict[tuple[int, bool], YearState], treaty: Treaty) -> None:
        self.sheet, self.years, self.treaty = sheet, years, treaty
        self.this_year = sheet.market.fiscal_year(sheet.last_day)

    def bring_in(self, cession: Cession, day: Day) -> None:
        dated: dict[str, Any] = {"day": day, "fx_day": day}
        for year, claims in sorted(cession.claims.items()):
            steps: dict[Tags, Counter[str]] = defaultdict(Counter)
            for name in BALANCES:
                for tags, amount in _rounded(getattr(claims, name)).items():
                    self._state(year).held[name].add(tags, amount)
                    steps[tags][name] = amount
            for tags, step in steps.items():
                figures: dict[str, Any] = {
                    "risk": step["risk"],
                    "discount": step["discount"],
                    "accident_year": year.year,
                }
                event = "opening_ceded_claims"
                self.sheet.post(event, step["unpaid"], event, _component(year), tags=tags, **dated, **figures)
                effect = step["rate_effect"]
                self.sheet.post("opening_rate_effect", effect, "opening_ceded_gap", "claims", tags=tags, **dated)

    def close(self, cession: Cession) -> None:
        paid: dict[Year, dict[Tags, int]] = {}
        for (day, year), flows in sorted(cession.flows.items()):
            if day:
                self._on_day(day, year, flows)
            else:
                paid[year] = self._paid(year, flows)
        for year in sorted({*map(Year._make, self.years), *cession.claims}):
            self._at_close(year, cession.claims.get(year) or ClaimsHeld(), paid.get(year, {}))

    def _on_day(self, day: Day, year: Year, flows: ClaimFlows) -> None:
        """The share of a day's foreign facts, at that day's rate."""
        state, dated = self._state(year), dict[str, Any](day=day, fx_day=day, ceded_on=iso(day))
        for tags, cost in apportion(state.cost.move(sum(flows.cost.values())), flows.cost).items():
            state.held["unpaid"].add(tags, cost)
            self.sheet.post(
                self._event(year), cost, "ceded_on_day", _component(year), tags=tags, accident_year=year.year, **dated
            )
        for tags, paid in self._paid(year, flows).items():
            state.held["unpaid"].add(tags, -paid)
            self.sheet.post("recovery_due", paid, "recovery_on_day", tags=tags, accident_year=year.year, **dated)

    def _at_close(self, year: Year, claims: ClaimsHeld, paid: dict[Tags, int]) -> None:
        state, post = self._state(year), self.sheet.post
        before = {name: split.posted for name, split in state.held.items()}
        steps = {
            "paid": paid,
            "interest": apportion(state.interest.move(sum(claims.interest.values())), claims.interest),
        }
        for name, split in state.held.items():
            exact: ByTags = getattr(claims, name)
            steps[name] = split.move_to(whole(sum(exact.values())), exact)
        for tags in sorted({tags for by_tags in steps.values() for tags in by_tags}):
            step = {name: by_tags.get(tags, 0) for name, by_tags in steps.items()}
            figures: dict[str, Any] = {"accident_year": year.year, "tags": tags}
            was = {name: before[name].get(tags, 0) for name in BALANCES}
            now = {name: was[name] + step[name] for name in BALANCES}
            due = step["paid"] + step["through_layers"]
            moved = {f"{name}_{when}": of[name] for name in BALANCES[:2] + ("risk",) for when, of in _ends(was, now)}
            post(
                self._event(year),
                due + step["unpaid"],
                "ceded_ibnr" if year.is_ibnr else "claims_ceded",
                _component(year),
                **figures,
                **dict[str, Any](moved, risk=step["risk"], discount=step["discount"] + step["interest"]),
                due=due,
                interest=step["interest"],
            )
            layered = dict[str, Any](before=was["through_layers"], after=now["through_layers"])
            if self.treaty.is_layer:
                post("recovery_due", due, "layer_recovery_due", **figures, **layered, retention=self.treaty.retention)
            else:
                post("recovery_due", due, "recovery_due", **figures, paid=step["paid"], layers=step["through_layers"])
            discounts = dict[str, Any](before=was["discount"], after=now["discount"])
            post("interest_accreted", step["interest"], "ceded_interest", "claims", **figures, **discounts)
            gaps = dict[str, Any](before=was["rate_effect"], after=now["rate_effect"])
            post("rate_changed", step["rate_effect"], "ceded_gap", "claims", **figures, **gaps)

    def _paid(self, year: Year, flows: ClaimFlows) -> dict[Tags, int]:
        return apportion(self._state(year).paid.move(sum(flows.paid.values())), flows.paid)

    def _event(self, year: Year) -> str:
        return "claims_ceded" if year.year >= self.this_year else "ceded_claims_revised"

    def _state(self, year: Year) -> YearState:
        if year not in self.years:
            self.years[year.year, year.is_ibnr] = YearState(held={name: Split() for name in BALANCES})
        return self.years[year]


def _ends(was: dict[str, int], now: dict[str, int]) -> tuple[tuple[str, dict[str, int]], ...]:
    return ("before", was), ("after", now)


def _component(year: Year) -> str:
    return "ibnr" if year.is_ibnr else ""


def _rounded(amounts: ByTags) -> dict[Tags, int]:
    return apportion(whole(sum(amounts.values())), amounts)
