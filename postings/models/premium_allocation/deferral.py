"""Premium, or an acquisition cost, that is not yet in profit: taking it in, accreting it and releasing it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct, field

from postings.measurement.estimates.shares import Share
from postings.measurement.facts import DatedFact
from postings.measurement.valuation.timeline import Floats, Instant, day_ending, day_starting, end_of, iso, start_of
from postings.measurement.worksheet import Accreted, Balance, Worksheet
from postings.models.premium_allocation.cover_terms import NO_TERMS, CoverTerms
from postings.money import whole

TERM_COLUMNS = ("cover from", "cover to", "amount", "factor", "value")


class DeferralState(Struct, array_like=True):
    pool: float = 0.0  # what is earned over the group's own cover
    terms: CoverTerms = field(default_factory=lambda: NO_TERMS)  # what is earned over dates of its own
    balance: Balance = field(default_factory=Balance)  # both together

    @property
    def run_off(self) -> bool:
        return not (self.balance.posted or len(self.terms))


class Accretion(NamedTuple):
    """How the policy accretes a deferred amount in this period."""

    since: Instant
    growth_to_close: Callable[[Instant], float]


class _Pooled(NamedTuple):
    at: Instant
    amount: int


class _OnOwnDates(NamedTuple):
    at: Instant
    amount: int
    cover_starts: Instant
    cover_ends: Instant


class Deferral:
    """One deferred balance, through one period."""

    def __init__(self, sheet: Worksheet, state: DeferralState) -> None:
        self.sheet, self.state = sheet, state
        self._pooled: list[_Pooled] = []
        self._on_own_dates: list[_OnOwnDates] = []

    def pool(self, amount: int, at: Instant) -> None:
        """Follow an amount that is earned over the group's cover."""
        self.state.balance.add(amount)
        self._pooled.append(_Pooled(at, amount))

    def defer(self, fact: DatedFact, at: Instant) -> None:
        """Follow a fact's amount, which is earned over its own dates of cover if it has any."""
        if not fact.cover_start:
            self.pool(fact.amount, at)
            return
        starts = start_of(fact.cover_start)
        if fact.is_opening:
            # An opening balance is what remains, so its term starts then.
            starts = min(max(starts, at), start_of(fact.cover_end))
        self.state.balance.add(fact.amount)
        self._on_own_dates.append(_OnOwnDates(at, fact.amount, starts, end_of(fact.cover_end)))

    def take_in(self) -> None:
        """Add the period's amounts to the pool and the terms, with no interest."""
        self.state.pool += sum(float(new.amount) for new in self._pooled)
        self._add_terms(1.0)

    def accrete(self, accretion: Accretion, table: str) -> int:
        """As `take_in`, with interest on what was held and on each new amount. Gives the interest."""
        state = self.state
        if not (state.balance.exact or self._pooled or self._on_own_dates or len(state.terms)):
            return 0

        def accreted(at: Instant, amount: float) -> Accreted:
            since = max(at, accretion.since)
            return Accreted(since, amount, accretion.growth_to_close(since))

        arrived = sum(new.amount for new in self._pooled) + sum(new.amount for new in self._on_own_dates)
        held = accreted(accretion.since, state.balance.exact - arrived)
        pooled = [accreted(new.at, new.amount) for new in self._pooled]
        on_own_dates = [accreted(new.at, new.amount) for new in self._on_own_dates]
        state.pool = state.pool * held.growth + sum(part.amount * part.growth for part in pooled)
        state.terms = state.terms.grown(held.growth)
        self._add_terms(np.array([part.growth for part in on_own_dates]))
        parts = [held, *pooled, *on_own_dates]
        self.sheet.show_accretion(table, parts)
        return state.balance.move(sum(part.amount * (part.growth - 1) for part in parts))

    def release(self, event: str, share: Share, to_come: float = 0.0) -> None:
        """Release a share of the pool and of what is `to_come`, and each term by its own time."""
        sheet, state = self.sheet, self.state
        formula, before = event, state.balance.posted
        figures: dict[str, Any] = {"pool": whole(state.pool), "to_come": whole(to_come), **share.figures}
        left_on_terms = 0.0
        if len(terms := state.terms):
            ahead = terms.share_ahead(sheet.market.day_count, sheet.closing)
            left_on_terms = float(terms.amount @ ahead)
            title = "Policies, and the part of each that is still ahead"
            sheet.show(f"{event}_terms", title, TERM_COLUMNS, lambda: _rows(terms, ahead))
            formula = f"{event}_by_policy"
            figures |= {"on_terms": whole(state.balance.exact - state.pool), "left": whole(left_on_terms)}
            state.terms = terms.running_after(sheet.closing)
        state.pool -= share.share * (state.pool + to_come)
        state.balance.move_to(state.pool + left_on_terms)
        sheet.post(event, before - state.balance.posted, formula, **figures)

    def _add_terms(self, growth: float | Floats) -> None:
        if self._on_own_dates:
            _, amounts, starts, ends = zip(*self._on_own_dates, strict=True)
            new = CoverTerms(
                np.array(starts, np.int32), np.array(ends, np.int32), np.array(amounts, np.float64) * growth
            )
            self.state.terms = self.state.terms.with_added(new)


def _rows(terms: CoverTerms, ahead: Floats) -> Iterator[tuple[Any, ...]]:
    columns = (column.tolist() for column in (terms.start, terms.end, terms.amount, ahead))
    for start, end, amount, share in zip(*columns, strict=True):
        yield iso(day_starting(start)), iso(day_ending(end)), amount, share, amount * share
