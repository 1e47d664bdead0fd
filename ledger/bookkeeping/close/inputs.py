"""What measurement is given: the groups, facts, estimates and curves that the ledger held at a close."""

from __future__ import annotations

from datetime import date
from functools import cached_property

from ledger.store.queries import close_inputs as stored
from ledger.store.queries import exchange_rates
from ledger.store.queries.close_inputs import EVER
from ledger.store.queries.tagging import tagged_again
from ledger.store.store import Close, Store
from postings.groups import Group
from postings.measurement.estimates.estimate import Estimate
from postings.measurement.facts import DatedFact
from postings.measurement.valuation.curves import Market, gather_curves
from postings.measurement.valuation.timeline import Day


def market_at(store: Store, as_at: int) -> Market:
    patterns: dict[str, list[tuple[float, float]]] = {}
    for name, months, share in stored.pattern_points(store, as_at):
        patterns.setdefault(name, []).append((months, share))
    curves = gather_curves(stored.curve_points(store, as_at))
    return Market(store.settings.day_count, curves, patterns, exchange_rates(store, as_at), store.settings.calendar)


class MeasurementInputs:
    """The ledger as an action left it, up to a date, for one book."""

    def __init__(self, store: Store, book: int, as_at: int, end: date) -> None:
        self.store, self.book_id, self.as_at, self.end = store, book, as_at, end
        self.book = store.books[book]
        self.queries = stored.GroupQueries(store, book, as_at, end)

    @cached_property
    def groups(self) -> dict[str, Group]:
        groups = stored.groups_at(self.store, self.as_at)
        return {name: self.book.as_measured(group) for name, group in groups.items()}

    @cached_property
    def opening_days(self) -> dict[str, Day]:
        """The day of the opening balances of each group that was moved in."""
        return {name: Day(day) for name, day in self.queries.opening_days().items()}

    def first_day(self, group: Group) -> date:
        """The day from which a group is measured."""
        opened = self.opening_days.get(group.name)
        begins = date.fromordinal(opened) if opened else group.coverage_start
        if not (opened or group.held):
            # An estimate can show a loss before cover starts.
            begins = min(begins, stored.earliest_estimate(self.store, group.name, self.as_at) or begins)
        return min(begins, self.queries.earliest_event(group.name) or begins)

    def facts(self, group: Group, after: str = EVER) -> list[DatedFact]:
        return list(map(DatedFact._make, self.queries.facts(group.name, after)))

    def estimates(self, group: Group, after: str = EVER) -> list[Estimate]:
        return list(map(Estimate._make, self.queries.estimates(group.name, after)))

    def changed_since(self, previous: Close) -> dict[str, str]:
        """For each group, the earliest closed date that something learnt since the previous close bears on."""
        closed, since = previous.end.isoformat(), self.queries.late_events(previous.end)
        retagged = tagged_again(self.store, previous.action_id, self.as_at).items()
        for name, day in [*self._changed_assumptions(previous), *self._changed_openings(previous), *retagged]:
            if day <= closed:
                since[name] = min(day, since.get(name, day))
        return since

    def _changed_assumptions(self, previous: Close) -> list[tuple[str, str]]:
        def changed(table: str) -> dict[str, str]:
            return stored.assumptions_changed(self.store, table, previous.action_id, self.as_at)

        if stored.has_curves(self.store, previous.action_id) != stored.has_curves(self.store, self.as_at):
            return [(name, EVER) for name in self.groups]
        found = list(changed("estimate").items())
        curves, patterns = changed("rate"), changed("pattern_point")
        for group in self.groups.values():
            found += [(group.name, day) for day in (curves.get(group.curve), patterns.get(group.pattern)) if day]
        rates = changed("fx_rate")
        for treaty in self.groups.values() if rates else ():
            # It recovers a share of its groups' losses, which it translates if they are in another currency.
            currencies = {treaty.currency.code, *(self.groups[name].currency.code for name in treaty.underlying)}
            if len(currencies) > 1:
                found += [(treaty.name, rates[code]) for code in currencies & rates.keys()]
        return found

    def _changed_openings(self, previous: Close) -> list[tuple[str, str]]:
        """Opening balances stand for a group's whole past, so a group whose day for them has changed starts again."""
        before = MeasurementInputs(self.store, self.book_id, previous.action_id, previous.end).opening_days
        return [(name, EVER) for name, _ in before.items() ^ self.opening_days.items()]
