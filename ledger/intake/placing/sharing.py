"""Sharing an amount that names a portfolio among its groups, by the premium that each has earned."""

from __future__ import annotations

from datetime import date
from typing import NamedTuple

from chart_of_accounts import suggest
from ledger.intake.placing.cohorts import Cohorts
from ledger.intake.placing.rows import EventRow, Misplaced
from ledger.intake.placing.terms import PREMIUMS
from ledger.store.queries import policies as stored
from ledger.store.writing import as_json
from postings.groups import Group
from postings.money import whole
from postings.periods import DAY
from postings.subjects.written import BY_EARNED_PREMIUM, TO_LATEST_GROUP

IBNR = "ibnr_set"
SHARED_TYPES = ("expense_paid", IBNR)


class Share(NamedTuple):
    group: str
    amount: int
    workings: str


def in_proportion(amount: int, weights: list[int]) -> list[int]:
    """Whole parts that add up to the amount. The odd units go to the largest remainders."""
    total, size = sum(weights), abs(amount)
    parts = [size * weight // total for weight in weights]
    by_remainder = sorted(range(len(weights)), key=lambda index: -(size * weights[index] % total))
    for index in by_remainder[: size - sum(parts)]:
        parts[index] += 1
    return parts if amount >= 0 else [-part for part in parts]


class Sharing:
    """Use it only once all the import's premiums are stored."""

    def __init__(self, cohorts: Cohorts) -> None:
        self.cohorts, self.store = cohorts, cohorts.store
        self._premiums: dict[str, list[stored.DatedPremium]] = {}
        self._earned: dict[tuple[str, date], float] = {}

    def shares(self, row: EventRow) -> list[Share]:
        groups = self._groups(row)
        first, last = self._span(row)
        earned = [max(whole(self._earned_by(g, last) - self._earned_by(g, first - DAY)), 0) for g in groups]
        # With nothing earned, as in run-off, the latest group that had begun takes it all.
        latest = next((group for group in reversed(groups) if group.coverage_start <= last), groups[0])
        amounts = in_proportion(row.amount, earned if any(earned) else [int(group is latest) for group in groups])
        about = {
            "formula": BY_EARNED_PREMIUM if any(earned) else TO_LATEST_GROUP,
            **{"shared": row.id, "whole": row.amount, "portfolio": groups[0].portfolio, "all_earned": sum(earned)},
            **{"first": first.isoformat(), "last": last.isoformat()},
        }
        return [
            Share(group.name, amount, as_json(about | {"earned": own}))
            for group, own, amount in zip(groups, earned, amounts, strict=True)
            # IBNR is a balance, so a group that held some must be told that it now holds none.
            if own or (group is latest and not any(earned)) or self._had_ibnr(row, group)
        ]

    def _groups(self, row: EventRow) -> list[Group]:
        if groups := self.cohorts.groups_of(row.portfolio or "", row.currency):
            return groups
        known = sorted({group.portfolio for group in self.store.groups.values() if group.portfolio and not group.held})
        if self.cohorts.portfolio(row.portfolio or "") in known:
            code = self.cohorts.currency(row.currency).code
            raise Misplaced("currency", f"the portfolio {row.portfolio} has no group in {code} to share this among")
        hint = suggest(row.portfolio, known) if known else "Import its premiums with this file, or before it."
        raise Misplaced("portfolio", f"unknown portfolio {row.portfolio!r}. {hint}")

    def _span(self, row: EventRow) -> tuple[date, date]:
        """An expense's period, or the accident year of IBNR as far as it has gone."""
        day, calendar = date.fromisoformat(row.date), self.store.settings.calendar
        if row.type != IBNR:
            return calendar.containing(day)[:2]
        year = calendar.containing(date.fromisoformat(row.incurred or row.date), "year")
        return year.start, min(year.end, day)

    def _had_ibnr(self, row: EventRow, group: Group) -> bool:
        if row.type != IBNR:
            return False
        year = self.store.settings.calendar.containing(self._span(row)[0], "year")
        return stored.has_loss_in(self.store, group.name, IBNR, year.start, year.end)

    def _earned_by(self, group: Group, day: date) -> float:
        """What the premiums booked by the end of a day had earned by then, by time."""
        import numpy as np

        from postings.measurement.valuation.timeline import elapsed

        if (group.name, day) not in self._earned:
            if group.name not in self._premiums:
                self._premiums[group.name] = stored.premiums_of(self.store, group, sorted(PREMIUMS))
            booked, starts, ends, amounts = np.array(self._premiums[group.name], np.int64).reshape(-1, 4).T
            now = np.clip(day.toordinal() + 1, starts, ends + 1)
            start, end, reached = (
                elapsed(self.store.settings.day_count, at.astype(np.int32)) for at in (starts, ends + 1, now)
            )
            parts = amounts * (reached - start) / (end - start)
            self._earned[group.name, day] = float(parts[booked <= day.toordinal()].sum())
        return self._earned[group.name, day]
