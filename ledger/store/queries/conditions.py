"""Pieces of SQL that several queries must agree on."""

from __future__ import annotations

from collections.abc import Iterable

from ledger.store.store import LATEST
from postings.events import DAY_ORDER


def listed(words: Iterable[object]) -> str:
    """Our own words or numbers as an SQL list. Never users' text."""
    return f"({', '.join(repr(word) for word in words)})"


# The order in which the events `e` apply. It does not depend on the order of rows or files.
# Where a day has times, a balance without one is still that of the day's end.
IN_ORDER = "e.date, coalesce(e.time, iif(e.type = 'reserve_set', 'last', '')), CASE e.type {} ELSE 0 END, e.ref".format(
    " ".join(f"WHEN '{name}' THEN {rank}" for name, rank in DAY_ORDER.items() if rank)
)


def standing(as_at: int = LATEST) -> str:
    """The event `e` was known at an action, and neither undoes another nor had been undone."""
    return (
        f"e.action_id <= {as_at:d} AND e.reverses IS NULL"
        f" AND NOT EXISTS (SELECT 1 FROM event r WHERE r.reverses = e.id AND r.action_id <= {as_at:d})"
    )


def in_force(as_at: int = LATEST) -> str:
    """The row's source was imported by an action, and had not been withdrawn."""
    return (
        f"source_id IN (SELECT id FROM source WHERE action_id <= {as_at:d}"
        f" EXCEPT SELECT source_id FROM withdrawal WHERE action_id <= {as_at:d})"
    )
