"""When the premium allocation approach's short cuts may be taken."""

from __future__ import annotations

import numpy as np

from postings.measurement.valuation.flows import Flows
from postings.measurement.valuation.timeline import Instant, day_starting, months_after, start_of

EXPENSED = "Acquisition costs are expensed, which is meant only for cover of a year or less"
UNACCRETED = "Premiums are not accreted, though some fall more than a year from the cover that they pay for"
YEAR_IN_DAYS = 366


def over_a_year(start: Instant, end: Instant) -> bool:
    """Whether two instants are more than a year apart."""
    return end > start + 365 and end > start_of(months_after(day_starting(start), 12))


def financed(start: Instant, end: Instant, premiums: Flows) -> bool:
    """Whether any premium is due over a year from its part of the cover, taking premiums to pay for cover in turn."""
    order = np.argsort(premiums.due, kind="stable")
    due, amount = premiums.due[order], np.maximum(premiums.amount[order], 0)
    if not amount.any():
        return False
    until = start + (end - start) * amount.cumsum() / amount.sum()
    since = np.append(start, until[:-1])
    return bool(((np.maximum(until - due, due - since) > YEAR_IN_DAYS + 0.5) & (amount > 0)).any())
