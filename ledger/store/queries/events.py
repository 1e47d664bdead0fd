"""Looking up stored events."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator

from ledger.store.queries.conditions import standing
from ledger.store.store import Store


def event_named(store: Store, ref: str) -> sqlite3.Row | None:
    """The latest event with an id."""
    found: sqlite3.Row | None = store.records("SELECT * FROM event WHERE ref = ? ORDER BY version DESC", ref).fetchone()
    return found


def affected_events(store: Store, amended: list[str], rates: list[tuple[str, str]], before: int) -> Iterator[int]:
    """The events, stored earlier, of amended groups and of groups whose exchange rate has changed from some date."""
    since = dict.fromkeys(amended, "")
    for currency, day in rates:
        for group in store.groups.values():
            if group.currency.code == currency:
                since[group.name] = min(day, since.get(group.name, day))
    for name, day in sorted(since.items()):
        wanted = "SELECT id FROM event e WHERE group_name = ? AND date >= ? AND id < ? AND source_id IS NOT NULL"
        yield from (
            event for (event,) in store.rows(f"{wanted} AND {standing()} ORDER BY date, ref", name, day, before)
        )
