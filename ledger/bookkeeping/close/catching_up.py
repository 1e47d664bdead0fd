"""What closed periods should have derived, less what they did. The open period takes the difference."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import date

from postings.measurement.running.work import Totals
from postings.measurement.valuation.timeline import day_of
from postings.measurement.worksheet import Derived

NIL = (0, 0, 0)


def differences(restated: Totals, posted: Totals, day: date, about: Mapping[str, object]) -> Iterator[Derived]:
    """An event for each type and component whose total differs. `about` starts its workings."""
    for key in {**restated, **posted}:
        now, was = restated.get(key, NIL), posted.get(key, NIL)
        if now != was:
            kind, component = key.split(".")
            amount, risk, discount = (new - old for new, old in zip(now, was, strict=True))
            workings = dict(about)
            for name, figures in (("restated", now), ("posted", was)):
                workings |= zip((name, f"{name}_risk", f"{name}_discount"), figures, strict=True)
            yield Derived(day_of(day), kind, component, amount, risk, discount, workings)
