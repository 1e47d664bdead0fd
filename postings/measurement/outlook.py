"""A group's estimates in force, and the cash that has settled them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from msgspec import Struct, field

from postings.events import AS_ISSUED, FUTURE_PREMIUMS
from postings.measurement.curves import Basis
from postings.measurement.flows import DUST, NONE, Estimate, Flows, joined, single
from postings.measurement.locked_curve import LockedCurve, LockState, joining_instant
from postings.measurement.timeline import Floats, span
from postings.measurement.worksheet import Balance, Fact, Worksheet
from postings.money import whole

SETTLED_BY = {"premium_received": "premium", "acquisition_cost_paid": "acquisition", "investment_repaid": "investment"}
CASH_KINDS = tuple(SETTLED_BY.values())
SERVICE_KINDS = ("claims", "expenses", "risk")

Schedule = dict[str, Flows]


def cash_kind(fact: Fact) -> str | None:
    return SETTLED_BY.get(AS_ISSUED.get(fact.type, fact.type))


def _kind_and_day(estimate: Estimate) -> tuple[str, int]:
    return estimate.kind, estimate.as_of


class Paid(Struct, array_like=True):
    """The cash of one kind, to date."""

    settled: float = 0.0  # set against the amounts expected, earliest first
    refunded: float = 0.0  # set against the refunds expected
    beyond: float = 0.0  # more than was expected, and taken as a change in volume
    this_period: float = 0.0


class OutlookState(Struct, array_like=True):
    paid: dict[str, Paid] = {}
    served: int = 0  # the last day whose service has been released
    lock: LockState = field(default_factory=LockState)
    written: Balance = field(default_factory=Balance)
    due: Balance = field(default_factory=Balance)
    future_premiums: int = 0


class Change(NamedTuple):
    """Rows added, less rows dropped, by kind."""

    as_of: int
    cause: str
    flows: Schedule


class Outlook:
    def __init__(self, sheet: Worksheet, state: OutlookState, schedule: Schedule) -> None:
        self.sheet, self.state, self.schedule = sheet, state, schedule
        self.revised = False
        self.curve = LockedCurve(sheet, state.lock)

    @property
    def locked(self) -> Basis:
        return self.curve.latest

    def ahead(self, kind: str, day: int | None = None) -> Flows:
        """The rows whose service is still to be given."""
        return self.schedule.get(kind, NONE).after(self.state.served if day is None else day)

    def outstanding(self, kind: str, net: bool = False) -> Flows:
        """The cash still expected. If `net`, cash that nothing expected is a negative row until the close takes it."""
        rows, paid = self.schedule.get(kind, NONE), self.state.paid.get(kind)
        if not paid:
            return rows
        surplus = self._surplus(kind, paid)
        if len(rows):
            left = self._unpaid(rows, paid)
            rows = rows.with_amounts(left).pick(abs(left) > DUST)
        return joined(rows, single(self.sheet.start - 1, -surplus)) if surplus and net else rows

    def total(self, kind: str) -> float:
        """All of a kind of cash over the group's life: paid, and expected."""
        paid = self.state.paid.get(kind)
        return self.schedule.get(kind, NONE).total() + (paid.beyond if paid else 0.0)

    def pay(self, facts: Iterable[Fact]) -> None:
        for fact in facts:
            if kind := cash_kind(fact):
                paid, amount = self.state.paid.setdefault(kind, Paid()), float(fact.amount)
                if amount < 0:
                    expected = -float(np.minimum(self.schedule.get(kind, NONE).amount, 0).sum()) - paid.refunded
                    refund = min(-amount, max(expected, 0.0))
                    paid.refunded, amount = paid.refunded + refund, amount + refund
                paid.settled += amount
                paid.this_period += amount

    def take_surplus(self) -> Change:
        """Cash beyond all that is expected is a change in volume, and so is its refund."""
        flows = {}
        for kind, paid in self.state.paid.items():
            returned = min(max(paid.beyond, 0.0), max(-paid.this_period, 0.0))
            paid.settled += returned
            surplus = self._surplus(kind, paid)
            paid.settled -= surplus
            paid.beyond += surplus - returned
            paid.this_period = 0.0
            if abs(surplus - returned) > DUST:
                flows[kind] = single(self.sheet.end, surplus - returned)
        return Change(self.sheet.end, "volume", flows)

    def begin(self, estimates: Iterable[Estimate], instant: int, moved_in: bool) -> None:
        """Take the first estimate. Among rows made by inception, a later one replaces only those of its own date."""
        for (kind, as_of), given in groupby(sorted(estimates, key=_kind_and_day), key=_kind_and_day):
            by_cause = {estimate.cause: self.read(estimate) for estimate in given}
            added, held = by_cause.pop("new_business", NONE), self.schedule.get(kind, NONE)
            listed = joined(*by_cause.values())
            if by_cause and len(held):
                held = (
                    held.through(as_of) if as_of > self.sheet.inception else held.pick(~np.isin(held.day, listed.day))
                )
            rows = joined(held, listed, added)
            self.put(kind, rows.after(instant - 1) if moved_in else rows)
        self.state.lock.weights = [(self.sheet.inception, max(self.total("premium"), 0.0))]

    def read(self, estimate: Estimate) -> Flows:
        sheet, as_of = self.sheet, estimate.as_of
        scale = 1 if estimate.kind == "units" else 10**sheet.group.currency.digits
        later = joining_instant(as_of) if estimate.cause == "new_business" else as_of + 1
        return estimate.flows(scale, later if as_of > sheet.inception else as_of, sheet.market.day_count)

    def revise(self, as_of: int, estimates: list[Estimate]) -> Iterator[Change]:
        """Replace the rows dated after `as_of`, for each kind that is mentioned."""
        changes: dict[str, Schedule] = {"volume": {}, "assumption": {}}
        for kind, of_kind in groupby(sorted(estimates, key=lambda e: (e.kind, e.cause)), key=lambda e: e.kind):
            by_cause = {estimate.cause: self.read(estimate) for estimate in of_kind}
            listed, held = joined(*by_cause.values()), self.schedule.get(kind, NONE)
            if kind in CASH_KINDS:
                before = self.outstanding(kind, net=True)
                self.put(kind, joined(self._still_owed(kind, listed.through(as_of), as_of), listed.after(as_of)))
                change = joined(self.outstanding(kind, net=True), before.negated())
            else:
                self.put(kind, joined(held.through(as_of).after(self.state.served), listed.after(as_of)))
                change = joined(listed.after(as_of), held.after(as_of).negated())
            if len(by_cause) == 1:
                changes[next(iter(by_cause))][kind] = change
            else:
                volume = np.isin(change.day, by_cause["volume"].day)
                changes["volume"][kind], changes["assumption"][kind] = change.pick(volume), change.pick(~volume)
        return (Change(as_of, cause, flows) for cause, flows in changes.items() if flows)

    def join(self, as_of: int, estimates: list[Estimate]) -> Schedule:
        """Add new business. Call `reweigh` once it has been valued."""
        added = {estimate.kind: self.read(estimate) for estimate in estimates}
        for kind, rows in added.items():
            added[kind] = rows if kind in CASH_KINDS else rows.not_before(as_of)
            self.put(kind, joined(self.schedule.get(kind, NONE), added[kind]))
        return added

    def reweigh(self, as_of: int, added: Schedule) -> None:
        self.curve.reweigh(as_of, added.get("premium", NONE).total(), self.state.paid.get("premium", Paid()).beyond)

    def share(self, kind: str | None, start: int) -> tuple[float, dict[str, object]]:
        """The period's share of what remained at its start, by time or by a kind of estimate, and its workings."""
        sheet = self.sheet
        if kind:
            rows = self.ahead(kind)
            given, remaining = rows.through(sheet.end).total(), rows.total()
            scale = 1 if kind == "units" else 10**sheet.group.currency.digits
            unit, shown = (
                ("coverage units" if kind == "units" else "of expected claims"),
                (given / scale, remaining / scale),
            )
        else:
            count, start = sheet.market.day_count, min(max(start, sheet.inception), sheet.cover_ends)
            given = span(count, start, max(min(sheet.closing, sheet.cover_ends), start))
            remaining = span(count, start, sheet.cover_ends)
            unit, scale = ("months", 12) if count == "months" else ("days", 365)
            shown = (given * scale, remaining * scale)
        share = given / remaining if remaining > 1e-12 else 1.0
        return share, {"share": share, "given": round(shown[0], 6), "remaining": round(shown[1], 6), "unit": unit}

    def note_premiums(self, day: int) -> None:
        """Premiums written are all that the contracts will bring, and premiums due are those invoiced so far."""
        total = self.total("premium")
        rows = self.schedule.get("premium", NONE)
        later = float(rows.amount[rows.due > day].sum()) if len(rows) else 0.0
        for kind, balance, to_date in (
            ("premium_written", self.state.written, total),
            ("premium_due", self.state.due, total - later),
        ):
            if step := balance.move_to(to_date):
                self.sheet.note(kind, step, day)

    def note_future_premiums(self, value: float, day: int) -> None:
        if whole(value) or self.state.future_premiums:
            self.state.future_premiums = whole(value)
            self.sheet.note(FUTURE_PREMIUMS, whole(value), day)

    def exhausted(self) -> bool:
        service = any(len(self.ahead(kind)) for kind in (*SERVICE_KINDS, "units"))
        return not service and not any(len(self.outstanding(kind)) for kind in CASH_KINDS)

    def put(self, kind: str, rows: Flows) -> None:
        self.schedule[kind], self.revised = rows, True

    def _surplus(self, kind: str, paid: Paid) -> float:
        amount = self.schedule.get(kind, NONE).amount
        expected = float(np.maximum(amount, 0).sum())
        if paid.refunded and (unlisted := paid.refunded + float(np.minimum(amount, 0).sum())) > 0:
            # A refund paid early, and then dropped from the estimate.
            paid.refunded, paid.settled = paid.refunded - unlisted, paid.settled - unlisted
        surplus = paid.settled - expected if paid.settled > expected else min(paid.settled, 0.0)
        return surplus if abs(surplus) > DUST else 0.0

    @staticmethod
    def _unpaid(rows: Flows, paid: Paid) -> Floats:
        """What is left of each row once the cash has settled the earliest due."""
        order = np.argsort(rows.due, kind="stable")
        left, amount = np.empty(len(rows)), rows.amount[order]
        owed, refunds = np.maximum(amount, 0), np.maximum(-amount, 0)
        left[order] = np.clip(owed.cumsum() - paid.settled, 0, owed) - np.clip(
            refunds.cumsum() - paid.refunded, 0, refunds
        )
        return left

    def _still_owed(self, kind: str, listed: Flows, as_of: int) -> Flows:
        """The rows dated up to `as_of`: what was paid stays, and what was not stays only if it is listed again."""
        held, paid = self.schedule.get(kind, NONE), self.state.paid.setdefault(kind, Paid())
        past = held.through(as_of)
        unpaid = self._unpaid(held, paid)[: len(past)]
        amount = past.amount - unpaid
        for day in np.intersect1d(listed.day, past.day[abs(unpaid) > DUST]):
            owed = float(unpaid[past.day == day].sum())
            again = float(listed.amount[listed.day == day].sum())
            amount += np.where(past.day == day, unpaid * np.clip(again / owed if owed else 0, 0, 1), 0)
        added = listed.pick(~np.isin(listed.day, past.day))
        # An estimate that catches up with cash already taken in must not expect it again.
        matched = max(min(paid.beyond, added.total()), 0.0)
        paid.beyond, paid.settled = paid.beyond - matched, paid.settled + matched
        return joined(past.with_amounts(amount), added)
