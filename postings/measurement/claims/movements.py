"""What a period's facts have done to the discount and risk on claims, by tags and by service."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from postings.dimensions import Tags
from postings.measurement.valuation.flows import DUST
from postings.measurement.valuation.timeline import Day
from postings.measurement.worksheet import Worksheet
from postings.money import whole


@dataclass(slots=True)
class Moved:
    new_amount: float = 0.0
    new_discount: float = 0.0
    new_gap: float = 0.0  # between the locked curve and that of the claim's own day
    revised: float = 0.0  # discount on revisions, beyond any that their rows gave
    lost: float = 0.0  # discount, by paying early
    retimed: float = 0.0  # discount, by spreading over the pattern again
    risk_released: float = 0.0
    unpaid: float = 0.0  # that a reserve's own entry did not know of

    @property
    def remeasured(self) -> float:
        return self.revised - self.lost + self.retimed


class Movements:
    def __init__(self, sheet: Worksheet) -> None:
        self.by_year = sheet.policies.past_service == "earlier_years"
        self.year_starts = sheet.market.year_starts(sheet.last_day)
        self.incurring = False  # whether the fact in hand gives a claim its first cost
        self.parts: defaultdict[tuple[Tags, bool], Moved] = defaultdict(Moved)  # True for the current service

    def of(self, tags: Tags, date_of_loss: Day) -> Moved:
        return self.parts[tags, self.is_current(date_of_loss)]

    def is_current(self, date_of_loss: Day) -> bool:
        return date_of_loss >= self.year_starts if self.by_year else self.incurring

    def by_tags(self, figure: Callable[[Moved], float]) -> dict[Tags, float]:
        found: defaultdict[Tags, float] = defaultdict(float)
        for (tags, _), moved in self.parts.items():
            found[tags] += figure(moved)
        return dict(found)

    def by_service(self, tags: Tags, step: int, figure: Callable[[Moved], float]) -> dict[bool, int]:
        return split_by_service(step, figure(self.parts[tags, True]), figure(self.parts[tags, False]))


def split_by_service(step: int, current: float, past: float) -> dict[bool, int]:
    """A rounded amount as its current part, under True, and its past part. Rounding never makes a part by itself."""
    now = 0 if abs(current) <= DUST else step if abs(past) <= DUST else whole(current)
    return {True: now, False: step - now}
