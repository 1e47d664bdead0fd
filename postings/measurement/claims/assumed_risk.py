"""The risk adjustment on claims as a share of their value, under the assumption `claims_risk`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator
from typing import Any

from postings.assumptions import CLAIMS_RISK
from postings.dimensions import Tags
from postings.measurement.claims.deriving import Valuation
from postings.measurement.claims.movements import split_by_service
from postings.measurement.claims.state import ClaimsState
from postings.measurement.claims.unpaid import claim_named, described
from postings.measurement.valuation.timeline import Day, iso
from postings.measurement.worksheet import Worksheet
from postings.money import whole
from postings.subjects.claims import CURRENT_SERVICE

RISK_COLUMNS = ("claim", "incurred", "amount", "discount", "risk")


class AssumedRisk:
    """It replaces the risk on rows, by posting what must be added to that."""

    def __init__(self, sheet: Worksheet, state: ClaimsState, value: Valuation, day: Day) -> None:
        self.sheet, self.state, self.value, self.day = sheet, state, value, day
        assumed = sheet.assumed(CLAIMS_RISK, day) if sheet.policies.risk_adjustment else None
        self.in_force, self.share = assumed is not None, assumed or 0.0
        if sum(value.unpaid_by_tags.values()) < sum(value.current):
            self.share = 0.0  # a debit balance bears no risk

    def on(self, amount: float, discount: float, given: float) -> float:
        """The risk on one claim."""
        return self.share * (amount - discount) if self.in_force else given

    def move_in(self) -> None:
        for tags, step, _ in self._steps():
            self.sheet.post("opening_claims_risk", step, "claims_risk", day=self.day, **self._figures(tags, step))

    def derive(self, first_costed: Container[str] | None) -> None:
        """With `first_costed`, only the risk on those claims is of the current service, and not that of this year's."""
        year, new = self.sheet.market.fiscal_year(self.day), defaultdict[Tags, float](float)
        if first_costed and self.in_force:
            for key, tags, incurred, amount, discount, given in self._parts():
                # Claims with no name share a key, so their dates tell the new from the old.
                if key in first_costed and (key or incurred >= self.sheet.first_day):
                    new[tags] += self.on(amount, discount, given) - given
        for tags, step, changes in self._steps():
            current = changes.get(year, 0.0) if first_costed is None else new[tags]
            parts = split_by_service(step, current, sum(changes.values()) - current)
            for is_current, amount in parts.items():
                formula = "claims_risk_in_parts" if all(parts.values()) else "claims_risk"
                figures: dict[str, Any] = {**self._figures(tags, step), "other": step - amount}
                self.sheet.post(
                    "claims_risk_changed", amount, formula, CURRENT_SERVICE if is_current else "", **figures
                )

    def _parts(self) -> Iterator[tuple[str, Tags, Day, float, float, float]]:
        """The key, tags, date of loss, amount, discount and given risk of each claim and debit balance."""
        state, value = self.state, self.value
        for claim, amount, discount in zip(value.claims, value.amounts, value.current, strict=True):
            yield claim.name, claim.tags, claim.incurred, amount, discount, claim.risk
        for key, amount in state.overpaid.items():
            incurred = state.date_of_loss(claim_named(key)) if key else state.latest_loss or self.day
            yield key, state.overpaid_tags.get(key, ""), incurred, -amount, 0.0, 0.0

    def _steps(self) -> Iterator[tuple[Tags, int, dict[int, float]]]:
        """What each tags' balance moves by, rounded and exactly by accident year."""
        state, before = self.state, self.state.assumed_by_year
        if not (self.in_force or before):
            return
        by_day: defaultdict[tuple[Tags, Day], float] = defaultdict(float)
        for _, tags, incurred, amount, discount, given in self._parts():
            by_day[tags, incurred] += self.on(amount, discount, given) - given
        after = state.assumed_by_year = dict[Tags, dict[int, float]]()
        for (tags, incurred), added in by_day.items():
            years, year = after.setdefault(tags, {}), self.sheet.market.fiscal_year(incurred)
            years[year] = years.get(year, 0.0) + added
        exact = {tags: sum(years.values()) for tags, years in after.items()}
        on_rows = state.risk.total
        steps = state.assumed_risk.move_to(exact, whole(sum(exact.values()) + on_rows.exact) - on_rows.posted)
        self._show()
        for tags in sorted({*before, *after, *steps}):
            was, now = before.get(tags, {}), after.get(tags, {})
            yield tags, steps.get(tags, 0), {year: now.get(year, 0.0) - was.get(year, 0.0) for year in {**was, **now}}

    def _figures(self, tags: Tags, step: int) -> dict[str, Any]:
        state, value = self.state, self.value
        held = state.risk.of(tags) + state.assumed_risk.of(tags)
        figures = {"unpaid": whole(value.unpaid_by_tags[tags]), "less": whole(value.current_by_tags[tags])}
        return figures | {"share": self.share, "wanted": held, "held": held - step, "change": step, "tags": tags}

    def _show(self) -> None:
        rows: defaultdict[Tags, list[tuple[Any, ...]]] = defaultdict(list)
        for key, tags, incurred, amount, discount, given in self._parts() if self.sheet.wants("claims_risk") else ():
            rows[tags].append((described(key), iso(incurred), amount, discount, self.on(amount, discount, given)))
        for tags, own in rows.items():
            self.sheet.show(f"claims_risk{tags}", f"Risk on claims at {iso(self.day)}", RISK_COLUMNS, own.copy)
