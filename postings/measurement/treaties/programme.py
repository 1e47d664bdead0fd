"""The treaties over one group, in the order in which they apply, and the share that each quota share takes."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from postings.measurement.valuation.curves import MissingInput
from postings.measurement.valuation.timeline import Day, Instant, day_of, day_starting, end_of, iso, start_of
from postings.treaties import Treaty, in_order

# Each quota share that cedes something, by name, and its part of the gross amount.
Shares = tuple[tuple[str, float], ...]


class Stretch(NamedTuple):
    """Part of a policy's cover, throughout which the same shares apply."""

    start: Instant
    end: Instant
    shares: Shares


def term_of(treaty: Treaty) -> tuple[Instant, Instant]:
    return start_of(day_of(treaty.coverage_start)), end_of(day_of(treaty.coverage_end))


def answers_for(treaty: Treaty, inception: Day, day: Day) -> bool:
    """Whether a treaty covers what happens on a day to a policy that incepted on another."""
    return (
        treaty.coverage_start.toordinal() <= (inception if treaty.attaches else day) <= treaty.coverage_end.toordinal()
    )


class Programme:
    def __init__(self, treaties: Iterable[Treaty]) -> None:
        self.treaties = in_order(treaties)
        self.ranks = [list(beside) for _, beside in groupby(self.treaties, key=lambda treaty: treaty.rank)]
        self.layers = [treaty for treaty in self.treaties if treaty.is_layer]
        quota_shares = [treaty for treaty in self.treaties if not treaty.is_layer]
        # The shares change only where a term starts or ends.
        self._by_inception = sorted({edge for each in quota_shares if each.attaches for edge in term_of(each)})
        self._by_day = sorted({edge for each in quota_shares if not each.attaches for edge in term_of(each)})
        self._shares: dict[tuple[int, int], Shares] = {}

    def shares(self, inception: Day, day: Day) -> Shares:
        """The shares of an amount that no layer takes any of."""
        key = bisect_right(self._by_inception, inception), bisect_right(self._by_day, day)
        if key not in self._shares:
            self._shares[key] = tuple(self._in_turn(inception, day))
        return self._shares[key]

    def stretches(self, inception: Day, start: Instant, end: Instant) -> list[Stretch]:
        edges = [start, *(edge for edge in self._by_day if start < edge < end), end]
        return [Stretch(since, to, self.shares(inception, day_starting(since))) for since, to in pairwise(edges)]

    def _in_turn(self, inception: Day, day: Day) -> Iterator[tuple[str, float]]:
        left = 1.0
        for rank in self.ranks:
            beside = [each for each in rank if not each.is_layer and answers_for(each, inception, day)]
            # An import finds this where the terms overlap. It cannot know how long a risks-attaching cover will run.
            if (total := sum(each.share for each in beside)) > 1:
                raise MissingInput(
                    f"the shares of {' and '.join(each.name for each in beside)} add up to {total:%} on {iso(day)},"
                    f" for a policy that incepted on {iso(inception)}. Give one of these treaties a later order."
                )
            yield from ((each.name, left * float(each.share)) for each in beside)
            left *= float(1 - total)
