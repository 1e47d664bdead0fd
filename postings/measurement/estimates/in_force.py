"""A group's estimates in force: the first, each revision of it, and the new business that joins it."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from msgspec import Struct, field

from postings.measurement.estimates.estimate import Estimate
from postings.measurement.estimates.settlement import Settlement
from postings.measurement.facts import DatedFact
from postings.measurement.valuation.flows import DUST, NONE, Flows, Schedule, joined, single
from postings.measurement.valuation.locked_curve import LockedCurve, LockState, joining_instant
from postings.measurement.valuation.timeline import NO_DAY, Day, Instant, day_ending, end_of, start_of
from postings.measurement.worksheet import Worksheet

# Cash settles the first kinds. The second are released as their dates pass.
CASH_KINDS = ("premium", "acquisition", "investment")
SERVICE_KINDS = ("claims", "expenses", "risk")


class EstimatesState(Struct, array_like=True):
    cash: dict[str, Settlement] = {}
    served: Day = NO_DAY  # the last day whose service has been released
    lock: LockState = field(default_factory=LockState)


class EstimateChange(NamedTuple):
    """Rows added, less rows dropped, by kind."""

    as_of: Day
    cause: str
    flows: Schedule


class EstimatesInForce:
    def __init__(self, sheet: Worksheet, state: EstimatesState, schedule: Schedule) -> None:
        self.sheet, self.state, self.schedule = sheet, state, schedule
        self.locked = LockedCurve(sheet, state.lock)

    def rows(self, kind: str) -> Flows:
        return self.schedule.get(kind, NONE)

    def ahead(self, kind: str, day: Day | None = None) -> Flows:
        """The rows whose service is still to be given."""
        return self.rows(kind).after(self.state.served if day is None else day)

    def outstanding(self, kind: str, net: bool = False) -> Flows:
        """The cash still expected. If `net`, cash that nothing expected is a negative row until the close takes it."""
        rows, cash = self.rows(kind), self.state.cash.get(kind)
        if not cash:
            return rows
        surplus = cash.surplus(rows)
        if len(rows):
            left = cash.unpaid(rows)
            rows = rows.with_amounts(left).pick(abs(left) > DUST)
        return joined(rows, single(day_ending(self.sheet.opening), -surplus)) if surplus and net else rows

    def remaining(self) -> Schedule:
        """The cash still expected, and the service still to be given."""
        cash = {kind: self.outstanding(kind) for kind in CASH_KINDS}
        return cash | {kind: self.ahead(kind) for kind in SERVICE_KINDS}

    def total(self, kind: str) -> float:
        """All of a kind of cash over the group's life: paid, and expected."""
        return self.rows(kind).total() + self._beyond(kind)

    def exhausted(self) -> bool:
        service = any(len(self.ahead(kind)) for kind in (*SERVICE_KINDS, "units"))
        return not service and not any(len(self.outstanding(kind)) for kind in CASH_KINDS)

    def pay(self, facts: Iterable[DatedFact]) -> None:
        for fact in facts:
            if kind := fact.cash_kind:
                self._cash(kind).pay(float(fact.amount), self.rows(kind))

    def take_surplus(self) -> EstimateChange:
        """The change in volume at the period's end, from cash that no row expects."""
        day = self.sheet.last_day
        taken = {kind: cash.take_surplus(self.rows(kind)) for kind, cash in self.state.cash.items()}
        flows = {kind: single(day, amount) for kind, amount in taken.items() if abs(amount) > DUST}
        return EstimateChange(day, "volume", flows)

    def begin(self, estimates: Iterable[Estimate], instant: Instant, moved_in: bool) -> None:
        """Take the first estimate. Among rows made by inception, a later one replaces only those of its own date."""
        kind_and_day = attrgetter("kind", "as_of")
        for (kind, as_of), given in groupby(sorted(estimates, key=kind_and_day), key=kind_and_day):
            by_cause = {estimate.cause: self._read(estimate) for estimate in given}
            added, held = by_cause.pop("new_business", NONE), self.rows(kind)
            listed = joined(*by_cause.values())
            if by_cause and as_of > self.sheet.inception_day:
                held = held.through(as_of)
            elif by_cause and len(held):
                held = held.pick(~np.isin(held.day, listed.day))
            rows = joined(held, listed, added)
            self.schedule[kind] = rows.after(day_ending(instant)) if moved_in else rows
        self.locked.weigh_first(self.total("premium"))

    def revise(self, as_of: Day, estimates: list[Estimate]) -> list[EstimateChange]:
        """Replace the rows dated after `as_of`, for each kind that is mentioned."""
        changes: dict[str, Schedule] = {"volume": {}, "assumption": {}}
        for kind, of_kind in groupby(sorted(estimates, key=attrgetter("kind", "cause")), key=attrgetter("kind")):
            by_cause = {estimate.cause: self._read(estimate) for estimate in of_kind}
            replace = self._replace_cash if kind in CASH_KINDS else self._replace_service
            change = replace(kind, joined(*by_cause.values()), as_of)
            if len(by_cause) == 1:
                changes[next(iter(by_cause))][kind] = change
            else:
                volume = np.isin(change.day, by_cause["volume"].day)
                changes["volume"][kind], changes["assumption"][kind] = change.pick(volume), change.pick(~volume)
        return [EstimateChange(as_of, cause, flows) for cause, flows in changes.items() if flows]

    def join(self, as_of: Day, estimates: list[Estimate]) -> Schedule:
        """Add new business. Call `reweigh` once it has been valued."""
        added = {estimate.kind: self._read(estimate) for estimate in estimates}
        for kind, rows in added.items():
            added[kind] = rows if kind in CASH_KINDS else rows.not_before(as_of)
            self.schedule[kind] = joined(self.rows(kind), added[kind])
        return added

    def reweigh(self, as_of: Day, added: Schedule) -> None:
        self.locked.reweigh(as_of, added.get("premium", NONE).total(), self._beyond("premium"))

    def _replace_cash(self, kind: str, listed: Flows, as_of: Day) -> Flows:
        before = self.outstanding(kind, net=True)
        to_date = self._cash(kind).rows_to_date(self.rows(kind), listed.through(as_of), as_of)
        self.schedule[kind] = joined(to_date, listed.after(as_of))
        return joined(self.outstanding(kind, net=True), before.negated())

    def _replace_service(self, kind: str, listed: Flows, as_of: Day) -> Flows:
        held = self.rows(kind)
        self.schedule[kind] = joined(held.through(as_of).after(self.state.served), listed.after(as_of))
        return joined(listed.after(as_of), held.after(as_of).negated())

    def _read(self, estimate: Estimate) -> Flows:
        sheet, as_of = self.sheet, estimate.as_of
        if as_of <= sheet.inception_day:
            made = start_of(as_of)
        else:
            made = joining_instant(as_of) if estimate.cause == "new_business" else end_of(as_of)
        scale = 1 if estimate.kind == "units" else 10**sheet.group.currency.digits
        return estimate.flows(scale, made, sheet.market.day_count)

    def _cash(self, kind: str) -> Settlement:
        return self.state.cash.get(kind) or self.state.cash.setdefault(kind, Settlement())

    def _beyond(self, kind: str) -> float:
        return self.state.cash[kind].beyond if kind in self.state.cash else 0.0
