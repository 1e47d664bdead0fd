"""The quota shares' parts of one group's premiums, and how much of each is still unearned."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from msgspec import Struct, field

from postings.dimensions import UNTAGGED, Tags
from postings.measurement.estimates.shares import share_by_time
from postings.measurement.facts import DatedFact
from postings.measurement.seam import PoolRelease
from postings.measurement.treaties.cession import ByTags, Cessions, by_tags
from postings.measurement.treaties.programme import Programme, Shares, Stretch, answers_for
from postings.measurement.valuation.timeline import (
    NO_DAY,
    NO_INSTANT,
    Day,
    Instant,
    day_ending,
    day_starting,
    end_of,
    iso,
    start_of,
    years_between,
)
from postings.measurement.worksheet import Worksheet
from postings.models.premium_allocation.cover_terms import NO_TERMS, CoverTerms

# The whole premium is followed as one more share, under a name that no treaty can have.
GROSS = ""
LESS_THAN_A_UNIT = 0.5


class TreatyPremiums(Struct, array_like=True):
    """One treaty's part of the group's premiums."""

    terms: CoverTerms = field(default_factory=lambda: NO_TERMS)
    pool: dict[Tags, float] = {}  # of premiums with no dates of their own
    unearned: float = 0.0
    earned: dict[int, float] = {}  # by fiscal year


class CededPremiumsState(Struct, array_like=True):
    shares: dict[str, TreatyPremiums] = {}
    tags: list[Tags] = []  # those that the terms refer to
    first_inception: Day = NO_DAY
    last_inception: Day = NO_DAY
    last_expiry: dict[str, Instant] = {}  # for each layer that risks attach to
    # While premium is earned ahead of its coming, the instant from which it has been.
    earning_since: Instant = NO_INSTANT


class CededPremiums:
    """One group, through one period."""

    def __init__(self, sheet: Worksheet, state: CededPremiumsState, programme: Programme) -> None:
        self.sheet, self.state, self.programme = sheet, state, programme
        self.currency = sheet.group.currency.code
        self._foreign = self.currency != sheet.market.exchange.home
        self._attaching = [layer for layer in programme.layers if layer.attaches]
        self._places = {tags: place for place, tags in enumerate(state.tags)}
        self._new_terms: dict[str, list[tuple[Instant, Instant, float, int]]] = defaultdict(list)
        self._arrived: dict[str, float] = defaultdict(float)

    def take(self, fact: DatedFact, since: Instant, cessions: Cessions) -> None:
        """Cede a premium, or an opening balance of one. The group is measured from the instant `since`."""
        sheet = self.sheet
        inception = fact.inception or fact.cover_start or sheet.inception_day
        start, end = fact.cover or (sheet.inception, sheet.cover_ends)
        if fact.is_opening or not fact.cover:
            # It is earned over what remains of the cover, unless it was expected and so is partly earned already.
            start = min(max(start, self.state.earning_since or since), Instant(end - 1))
        self._note_policy(inception, end)
        pooled = not fact.cover and len(self.programme.stretches(inception, sheet.inception, end)) == 1
        place = self._places.setdefault(fact.tags, len(self._places))
        for name, begins, ends, amount in self._cede(fact, self.programme.stretches(inception, start, end), cessions):
            if pooled:
                pool = self._share(name).pool
                pool[fact.tags] = pool.get(fact.tags, 0.0) + amount
            else:
                self._new_terms[name].append((begins, ends, amount, place))

    def take_earned(self, fact: DatedFact, cessions: Cessions) -> None:
        """Cede a premium for cover already given: that of its own dates, or else all the cover to its day."""
        sheet = self.sheet
        inception = fact.inception or fact.cover_start or sheet.inception_day
        given_until = max(min(end_of(fact.day), sheet.cover_ends), end_of(inception))
        start, end = fact.cover or (start_of(inception), given_until)
        for name, *_ in self._cede(fact, self.programme.stretches(inception, start, end), cessions):
            self._share(name)

    def _cede(
        self, fact: DatedFact, stretches: list[Stretch], cessions: Cessions
    ) -> Iterator[tuple[str, Instant, Instant, float]]:
        """Write each share of a premium. Gives the share's name, with the cover and amount of each stretch."""
        sheet, tags = self.sheet, fact.tags
        day_count, start, end = sheet.market.day_count, stretches[0].start, stretches[-1].end
        for begins, ends, shares in stretches:
            part = 1.0
            if len(stretches) > 1:
                part = years_between(day_count, begins, ends) / years_between(day_count, start, end)
            for name, share in ((GROSS, 1.0), *shares):
                amount = fact.amount * part * share
                self._arrived[name] += amount
                if name != GROSS:
                    cession = cessions[name, self.currency]
                    cession.premiums[fact.day if self._foreign else NO_DAY][tags] += amount
                    if sheet.details is not None:
                        dates = (iso(fact.day), iso(day_starting(begins)), iso(day_ending(ends)))
                        row = (sheet.group.name, *dates, fact.amount, part * share, amount)
                        cession.rows["ceded_premiums", tags].append(row)
                yield name, begins, ends, amount

    def earn(self, release: PoolRelease | None, since: Instant, cessions: Cessions) -> None:
        """Earn each share with the premium behind it, and hand on what is left."""
        sheet, state = self.sheet, self.state
        state.tags = list(self._places)
        release = release or PoolRelease(share_by_time(sheet, since).share, 0.0)
        state.earning_since = (state.earning_since or max(since, sheet.inception)) if release.to_come else NO_INSTANT
        expected, earned_ahead = self._expected(release.to_come), self._earned_ahead(release.to_come)
        year = sheet.market.fiscal_year(sheet.last_day)
        for name in sorted({*state.shares, *self._new_terms, *expected, *earned_ahead}):
            share, left = self._share(name), by_tags()
            rows = cessions[name, self.currency].rows if name != GROSS and sheet.details is not None else None
            for tags in {**share.pool, UNTAGGED: 0.0}:
                pool, to_come = share.pool.get(tags, 0.0), 0.0 if tags else expected.get(name, 0.0)
                if kept := pool - release.share * (pool + to_come):
                    left[tags] = kept
                    if rows is not None:
                        cover = (iso(sheet.inception_day), iso(day_ending(sheet.cover_ends)))
                        rows["ceded_terms", tags].append((sheet.group.name, *cover, pool, pool and kept / pool, kept))
            share.pool = dict(left)
            if ahead := earned_ahead.get(name):
                left[UNTAGGED] -= ahead
                if rows is not None:
                    cover = (iso(day_starting(state.earning_since)), iso(day_ending(sheet.cover_ends)))
                    row = (sheet.group.name, *cover, release.to_come, -ahead / release.to_come, -ahead)
                    rows["ceded_terms", UNTAGGED].append(row)
            self._earn_terms(share, self._new_terms.get(name), left, rows)
            unearned = sum(left.values())
            share.earned[year] = share.earned.get(year, 0.0) + share.unearned + self._arrived[name] - unearned
            share.unearned = unearned
            for tags, amount in left.items() if name != GROSS else ():
                cessions[name, self.currency].unearned[tags] += amount

    def usual_inception(self) -> Day:
        """What is taken for a claim that names no policy."""
        return self.state.first_inception or self.sheet.inception_day

    def shares_of_year(self, year: int, day: Day) -> Shares:
        """The parts of a fiscal year's earned premium that are ceded. With none earned, those of a loss on a day."""
        earned = {name: share.earned.get(year, 0.0) for name, share in self.state.shares.items()}
        return _proportions(earned) if earned.get(GROSS, 0.0) >= LESS_THAN_A_UNIT else self._shares_on(day)

    def shares_of_unearned(self) -> Shares:
        """The parts of the cover still to come that are ceded."""
        return self._shares_ahead({name: share.unearned for name, share in self.state.shares.items()})

    def shares_of_new(self) -> Shares:
        """The same, of what has been taken in this period and not yet earned."""
        return self._shares_ahead(self._arrived)

    def _shares_ahead(self, unearned: dict[str, float]) -> Shares:
        if unearned.get(GROSS, 0.0) >= LESS_THAN_A_UNIT:
            return _proportions(unearned)
        return self._shares_on(day_starting(max(self.sheet.closing, self.sheet.inception)))

    def _shares_on(self, day: Day) -> Shares:
        return self.programme.shares(self.usual_inception(), day)

    def _expected(self, to_come: float) -> dict[str, float]:
        """Premiums that are only estimated are earned with the pool, and so are the shares of them."""
        sheet = self.sheet
        stretches = self.programme.stretches(sheet.inception_day, sheet.inception, sheet.cover_ends)
        shares = ((GROSS, 1.0), *stretches[0].shares) if to_come and len(stretches) == 1 else ()
        return {name: to_come * share for name, share in shares}

    def _earned_ahead(self, to_come: float) -> dict[str, float]:
        """Where the shares change during the cover, each has earned those premiums by the days that it has covered."""
        sheet, since, earned = self.sheet, self.state.earning_since, defaultdict[str, float](float)
        if not to_come or len(self.programme.stretches(sheet.inception_day, sheet.inception, sheet.cover_ends)) == 1:
            return earned
        day_count, since = sheet.market.day_count, min(since, Instant(sheet.cover_ends - 1))
        cover = years_between(day_count, since, sheet.cover_ends)
        for start, end, shares in self.programme.stretches(sheet.inception_day, since, sheet.cover_ends):
            given = years_between(day_count, start, max(min(end, sheet.closing), start)) / cover
            for name, share in ((GROSS, 1.0), *shares) if given else ():
                earned[name] += to_come * given * share
        return earned

    def _earn_terms(self, share: TreatyPremiums, new: list[Any] | None, left: ByTags, rows: Any) -> None:
        sheet, terms, tags = self.sheet, share.terms, self.state.tags
        if new:
            starts, ends, amounts, places = zip(*new, strict=True)
            start, end, place = (np.array(column, np.int32) for column in (starts, ends, places))
            terms = terms.with_added(CoverTerms(start, end, np.array(amounts, np.float64), place))
        share.terms = terms = terms.running_after(sheet.closing)
        if not len(terms):
            return
        ahead = terms.share_ahead(sheet.market.day_count, sheet.closing)
        for number, amount in enumerate(np.bincount(terms.part, terms.amount * ahead).tolist()):
            if amount:
                left[tags[number]] += amount
        if rows is not None:
            columns = (column.tolist() for column in (terms.start, terms.end, terms.amount, ahead, terms.part))
            for begins, finishes, amount, factor, number in zip(*columns, strict=True):
                cover = (iso(day_starting(begins)), iso(day_ending(finishes)))
                rows["ceded_terms", tags[number]].append((sheet.group.name, *cover, amount, factor, amount * factor))

    def _note_policy(self, inception: Day, end: Instant) -> None:
        state = self.state
        state.first_inception = min(state.first_inception or inception, inception)
        state.last_inception = max(state.last_inception, inception)
        for layer in self._attaching:
            if answers_for(layer, inception, inception):
                state.last_expiry[layer.name] = max(state.last_expiry.get(layer.name, end), end)

    def _share(self, name: str) -> TreatyPremiums:
        if name not in self.state.shares:
            self.state.shares[name] = TreatyPremiums()
        return self.state.shares[name]


def _proportions(amounts: dict[str, float]) -> Shares:
    gross = amounts[GROSS]
    return tuple((name, min(amount / gross, 1.0)) for name, amount in sorted(amounts.items()) if name and amount > 0)
