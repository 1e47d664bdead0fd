"""Setting the cash of one kind against the rows that expected it."""

from __future__ import annotations

import numpy as np
from msgspec import Struct

from postings.measurement.valuation.flows import DUST, Flows, joined
from postings.measurement.valuation.timeline import Day, Floats


def _payments_in(rows: Flows) -> float:
    return float(np.maximum(rows.amount, 0).sum())


def _refunds_in(rows: Flows) -> float:
    return -float(np.minimum(rows.amount, 0).sum())


class Settlement(Struct, array_like=True):
    """The cash of one kind, to date."""

    settled: float = 0.0  # set against the amounts expected, earliest first
    refunded: float = 0.0  # set against the refunds expected
    beyond: float = 0.0  # more than was expected, and taken as a change in volume
    this_period: float = 0.0

    def pay(self, amount: float, rows: Flows) -> None:
        if amount < 0:
            refund = min(-amount, max(_refunds_in(rows) - self.refunded, 0.0))
            self.refunded += refund
            amount += refund
        self.settled += amount
        self.this_period += amount

    def unpaid(self, rows: Flows) -> Floats:
        """What is left of each row once the cash has settled the earliest due."""
        by_due = np.argsort(rows.due, kind="stable")
        payments, refunds = np.maximum(rows.amount[by_due], 0), np.maximum(-rows.amount[by_due], 0)
        payments_left = np.clip(payments.cumsum() - self.settled, 0, payments)
        refunds_left = np.clip(refunds.cumsum() - self.refunded, 0, refunds)
        left = np.empty(len(rows))
        left[by_due] = payments_left - refunds_left
        return left

    def surplus(self, rows: Flows) -> float:
        """The cash that no row expects."""
        if self.refunded and (unlisted := self.refunded - _refunds_in(rows)) > 0:
            # A refund paid early, and then dropped from the estimate.
            self.refunded -= unlisted
            self.settled -= unlisted
        expected = _payments_in(rows)
        surplus = self.settled - expected if self.settled > expected else min(self.settled, 0.0)
        return surplus if abs(surplus) > DUST else 0.0

    def take_surplus(self, rows: Flows) -> float:
        """At a close, cash beyond all that is expected becomes a change in volume, and so does its refund."""
        returned = min(max(self.beyond, 0.0), max(-self.this_period, 0.0))
        self.settled += returned
        surplus = self.surplus(rows)
        self.settled -= surplus
        self.beyond += surplus - returned
        self.this_period = 0.0
        return surplus - returned

    def rows_to_date(self, held: Flows, listed: Flows, as_of: Day) -> Flows:
        """The rows dated up to a new estimate: what was paid stays, and what was not only if it is `listed` again."""
        past = held.through(as_of)
        unpaid = self.unpaid(held)[: len(past)]
        amount = past.amount - unpaid
        for day in np.intersect1d(listed.day, past.day[abs(unpaid) > DUST]):
            owed = float(unpaid[past.day == day].sum())
            again = float(listed.amount[listed.day == day].sum())
            amount += np.where(past.day == day, unpaid * np.clip(again / owed if owed else 0, 0, 1), 0)
        added = listed.pick(~np.isin(listed.day, past.day))
        # An estimate that catches up with cash already taken in must not expect it again.
        matched = max(min(self.beyond, added.total()), 0.0)
        self.beyond -= matched
        self.settled += matched
        return joined(past.with_amounts(amount), added)
