"""What closed periods should have derived, less what they did. The open period takes the difference.

It is a *catch-up* if a fact came late, and a *restatement* if the method was corrected.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from datetime import date

from postings.events import BALANCE_MEMORANDA, MEMORANDA
from postings.measurement.rate_days import rate_days
from postings.measurement.running.work import Totals
from postings.measurement.valuation.timeline import day_of
from postings.measurement.worksheet import Derived
from postings.periods import Calendar
from postings.subjects.books import RATE_DAYS

CATCH_UP, RESTATEMENT = "catch_up", "restatement"
# Marks a catch-up that only moves a figure between values of a dimension.
REALLOCATED = "reallocated"
NIL = (0, 0, 0)


def differences(restated: Totals, posted: Totals, day: date, about: Mapping[str, object]) -> Iterator[Derived]:
    """An event for each type, component and tags whose total differs. `about` starts its workings."""
    unchanged = _unchanged_in_all(restated, posted) if about["formula"] == CATCH_UP else set()
    for key in {**restated, **posted}:
        now, was = restated.get(key, NIL), posted.get(key, NIL)
        if now != was:
            difference = [new - old for new, old in zip(now, was, strict=True)]
            workings = {**about, REALLOCATED: True} if _subject(key) in unchanged else dict(about)
            for name, figures in (("restated", now), ("posted", was)):
                workings |= zip((name, f"{name}_risk", f"{name}_discount"), figures, strict=True)
            yield Derived.of_total(key, day_of(day), difference, workings)


def _subject(key: str) -> tuple[str, ...]:
    """The type and component of a total."""
    return tuple(key.split(".", 2)[:2])


def _unchanged_in_all(restated: Totals, posted: Totals) -> set[tuple[str, ...]]:
    """Each type and component whose total over all values of the dimensions is what was posted."""
    net: dict[tuple[str, ...], list[int]] = {}
    for sign, totals in ((1, restated), (-1, posted)):
        for key, figures in totals.items():
            subject = (*_subject(key), *key.split("\n")[1:])
            net[subject] = [held + sign * figure for held, figure in zip(net.get(subject, NIL), figures, strict=True)]
    return {subject[:2] for subject in net} - {subject[:2] for subject, figures in net.items() if any(figures)}


def with_events(totals: Totals, derived: Iterable[Derived]) -> Totals:
    """The totals once some more events are added. A memorandum that is a balance has no total."""
    added = dict(totals)
    for item in derived:
        if not (item.type in MEMORANDA and MEMORANDA[item.type].balance):
            key = item.total_key
            amount, risk, discount = added.get(key, NIL)
            added[key] = (amount + item.amount, risk + item.risk, discount + item.discount)
    return added


def by_rate_days(totals: Totals, measured: Iterable[Derived], calendar: Calendar, after: str) -> Totals:
    """The same totals, with what was measured again kept apart by the days whose exchange rates it takes.

    Each part is then caught up at the rate that it would have had on time, and what is undone at the rate that it had.
    """
    split = dict(totals)
    for item in measured:
        if item.type not in BALANCE_MEMORANDA and (days := rate_days(item, calendar))[-10:] > after:
            for key, sign in ((item.total_key, -1), (f"{item.total_key}\n{RATE_DAYS}={days}", 1)):
                amount, risk, discount = split.get(key, NIL)
                split[key] = (amount + sign * item.amount, risk + sign * item.risk, discount + sign * item.discount)
    return split


def together_through(split: Totals, day: str) -> Totals:
    """Undo `by_rate_days` for the days up to one."""
    totals: Totals = {}
    for key, (amount, risk, discount) in split.items():
        whole_key, _, days = key.partition(f"\n{RATE_DAYS}=")
        held = totals.get(key := key if days[-10:] > day else whole_key, NIL)
        totals[key] = (held[0] + amount, held[1] + risk, held[2] + discount)
    return totals
