"""What closed periods should have derived, less what they did. The open period takes the difference.

It is a *catch-up* if a fact came late, and a *restatement* if the method was corrected.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from datetime import date

from postings.events import MEMORANDA
from postings.measurement.running.work import Totals
from postings.measurement.valuation.timeline import day_of
from postings.measurement.worksheet import Derived

CATCH_UP, RESTATEMENT = "catch_up", "restatement"
NIL = (0, 0, 0)


def differences(restated: Totals, posted: Totals, day: date, about: Mapping[str, object]) -> Iterator[Derived]:
    """An event for each type, component and tags whose total differs. `about` starts its workings."""
    for key in {**restated, **posted}:
        now, was = restated.get(key, NIL), posted.get(key, NIL)
        if now != was:
            difference = [new - old for new, old in zip(now, was, strict=True)]
            workings = dict(about)
            for name, figures in (("restated", now), ("posted", was)):
                workings |= zip((name, f"{name}_risk", f"{name}_discount"), figures, strict=True)
            yield Derived.of_total(key, day_of(day), difference, workings)


def with_events(totals: Totals, derived: Iterable[Derived]) -> Totals:
    """The totals once some more events are added. A memorandum that is a balance has no total."""
    added = dict(totals)
    for item in derived:
        if not (item.type in MEMORANDA and MEMORANDA[item.type].balance):
            key = item.total_key
            amount, risk, discount = added.get(key, NIL)
            added[key] = (amount + item.amount, risk + item.risk, discount + item.discount)
    return added
