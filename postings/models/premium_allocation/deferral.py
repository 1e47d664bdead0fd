"""Premium, or an acquisition cost, that is not yet in profit: taking it in, accreting it and releasing it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct, field

from postings.dimensions import UNTAGGED, Tags
from postings.measurement.estimates.shares import PeriodShare
from postings.measurement.facts import DatedFact
from postings.measurement.split import Split
from postings.measurement.valuation.timeline import Floats, Instant, day_ending, day_starting, end_of, iso, start_of
from postings.measurement.worksheet import Accreted, Balance, Worksheet
from postings.models.premium_allocation.cover_terms import NO_TERMS, CoverTerms
from postings.money import whole

TERM_COLUMNS = ("cover from", "cover to", "amount", "factor", "value")


class DeferralState(Struct, array_like=True):
    pool: float = 0.0  # what is earned over the group's own cover
    terms: CoverTerms = field(default_factory=lambda: NO_TERMS)  # what is earned over dates of its own
    balance: Balance = field(default_factory=Balance)  # both together
    # The same by tags. The whole is worked out first, so no dimension can move it.
    tags: list[Tags] = []  # those that the terms refer to
    pools: dict[Tags, float] = {}
    exact: dict[Tags, float] = {}
    split: Split = field(default_factory=Split)

    @property
    def run_off(self) -> bool:
        return not (self.balance.posted or len(self.terms) or any(self.split.posted.values()))


class Accretion(NamedTuple):
    """How the policy accretes a deferred amount in this period."""

    since: Instant
    growth_to_close: Callable[[Instant], float]


class Interest(NamedTuple):
    tags: Tags
    before: int
    amount: int


class _Pooled(NamedTuple):
    at: Instant
    amount: int
    tags: Tags


class _OnOwnDates(NamedTuple):
    at: Instant
    amount: int
    tags: Tags
    cover_starts: Instant
    cover_ends: Instant


class Deferral:
    """One deferred balance, through one period."""

    def __init__(self, sheet: Worksheet, state: DeferralState) -> None:
        self.sheet, self.state = sheet, state
        self._pooled: list[_Pooled] = []
        self._on_own_dates: list[_OnOwnDates] = []

    def pool(self, amount: int, at: Instant, tags: Tags) -> None:
        """Follow an amount that is earned over the group's cover."""
        self._follow(amount, tags)
        self._pooled.append(_Pooled(at, amount, tags))

    def defer(self, fact: DatedFact, at: Instant) -> None:
        """Follow a fact's amount, which is earned over its own dates of cover if it has any."""
        if not fact.cover_start:
            self.pool(fact.amount, at, fact.tags)
            return
        starts = start_of(fact.cover_start)
        if fact.is_opening:
            # An opening balance is what remains, so its term starts then.
            starts = min(max(starts, at), start_of(fact.cover_end))
        self._follow(fact.amount, fact.tags)
        self._on_own_dates.append(_OnOwnDates(at, fact.amount, fact.tags, starts, end_of(fact.cover_end)))

    def take_in(self) -> None:
        """Add the period's amounts to the pool and the terms, with no interest."""
        self.state.pool += sum(float(new.amount) for new in self._pooled)
        for new in self._pooled:
            _add(self.state.pools, new.tags, new.amount)
        for arrival in self._arrivals():
            _add(self.state.exact, arrival.tags, arrival.amount)
        self._add_terms(1.0)

    def accrete(self, accretion: Accretion, table: str) -> list[Interest]:
        """As `take_in`, with interest on what was held and on each new amount."""
        state, arrivals = self.state, self._arrivals()
        if not (state.balance.exact or arrivals or len(state.terms) or state.exact):
            return []

        def accreted(at: Instant, amount: float) -> Accreted:
            since = max(at, accretion.since)
            return Accreted(since, amount, accretion.growth_to_close(since))

        held = accreted(accretion.since, state.balance.exact - sum(new.amount for new in arrivals))
        arrived = [accreted(new.at, new.amount) for new in arrivals]
        pooled, on_own_dates = arrived[: len(self._pooled)], arrived[len(self._pooled) :]
        state.pool = state.pool * held.growth + sum(part.amount * part.growth for part in pooled)
        state.terms = state.terms.grown(held.growth)
        self._add_terms(np.array([part.growth for part in on_own_dates]))
        state.balance.move(sum(part.amount * (part.growth - 1) for part in (held, *arrived)))

        state.pools = {tags: amount * held.growth for tags, amount in state.pools.items()}
        parts = {tags: [held._replace(amount=amount)] for tags, amount in state.exact.items()}
        for new, part in zip(arrivals, arrived, strict=True):
            parts.setdefault(new.tags, []).append(part)
            if isinstance(new, _Pooled):
                _add(state.pools, new.tags, part.amount * part.growth)
        for tags, own in parts.items():
            self.sheet.show_accretion(table + tags, own)
        state.exact = {tags: sum(part.amount * part.growth for part in own) for tags, own in parts.items()}
        before = dict(state.split.posted)
        steps = state.split.move_to(state.balance.posted, state.exact)
        return [Interest(tags, before.get(tags, 0), step) for tags, step in steps.items()]

    def release(self, event: str, share: PeriodShare, to_come: float = 0.0) -> None:
        """Release a share of the pool and of what is `to_come`, and each term by its own time."""
        sheet, state = self.sheet, self.state
        left_on_terms, left = 0.0, dict[Tags, float]()
        if len(terms := state.terms):
            ahead = terms.share_ahead(sheet.market.day_count, sheet.closing)
            left_on_terms = float(terms.amount @ ahead)
            by_part = np.bincount(terms.part, terms.amount * ahead).tolist()
            left = {state.tags[part]: by_part[part] for part in np.flatnonzero(np.bincount(terms.part)).tolist()}
            self._show_terms(event, ahead)
            state.terms = terms.running_after(sheet.closing)
        state.pool -= share.share * (state.pool + to_come)
        state.balance.move_to(state.pool + left_on_terms)

        # Premiums that are only estimated belong to no value yet.
        expected, pools, held = {UNTAGGED: to_come}, state.pools, state.exact
        kept = {tags: pools.get(tags, 0.0) for tags in (UNTAGGED, *pools)}
        kept = {tags: pool - share.share * (pool + expected.get(tags, 0.0)) for tags, pool in kept.items()}
        state.pools = {tags: pool for tags, pool in kept.items() if pool}
        state.exact = {tags: exact for tags in {**kept, **left} if (exact := kept.get(tags, 0.0) + left.get(tags, 0.0))}
        for tags, step in state.split.move_to(state.balance.posted, state.exact).items():
            pool = pools.get(tags, 0.0)
            figures: dict[str, Any] = {"pool": whole(pool), "to_come": whole(expected.get(tags, 0.0)), **share.figures}
            formula = event
            if tags in left:
                on_terms = {"on_terms": whole(held.get(tags, 0.0) - pool), "left": whole(left[tags])}
                if figures["pool"] or figures["to_come"]:
                    formula, figures = f"{event}_by_policy", figures | on_terms
                else:
                    formula, figures = f"{event}_on_own_dates", on_terms
            sheet.post(event, -step, formula, tags=tags, **figures)

    def _follow(self, amount: int, tags: Tags) -> None:
        self.state.balance.add(amount)
        self.state.split.add(tags, amount)

    def _arrivals(self) -> list[_Pooled | _OnOwnDates]:
        return [*self._pooled, *self._on_own_dates]

    def _add_terms(self, growth: float | Floats) -> None:
        if self._on_own_dates:
            _, amounts, tags, starts, ends = zip(*self._on_own_dates, strict=True)
            self.state.tags = list(dict.fromkeys((*self.state.tags, *tags)))
            place = {each: number for number, each in enumerate(self.state.tags)}
            new = CoverTerms(
                np.array(starts, np.int32),
                np.array(ends, np.int32),
                np.array(amounts, np.float64) * growth,
                np.array([place[each] for each in tags], np.int32),
            )
            self.state.terms = self.state.terms.with_added(new)

    def _show_terms(self, event: str, ahead: Floats) -> None:
        if self.sheet.details is not None:
            terms, title = self.state.terms, "Terms of cover, and the part of each that is still ahead"
            for part, tags in enumerate(self.state.tags):
                rows = partial(_rows, terms.pick(own := terms.part == part), ahead[own])
                self.sheet.show(f"{event}_terms{tags}", title, TERM_COLUMNS, rows)


def _add(amounts: dict[Tags, float], tags: Tags, amount: float) -> None:
    amounts[tags] = amounts.get(tags, 0.0) + amount


def _rows(terms: CoverTerms, ahead: Floats) -> Iterator[tuple[Any, ...]]:
    columns = (column.tolist() for column in (terms.start, terms.end, terms.amount, ahead))
    for start, end, amount, share in zip(*columns, strict=True):
        yield iso(day_starting(start)), iso(day_ending(end)), amount, share, amount * share
