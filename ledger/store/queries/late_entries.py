"""What was posted after its own date because that was closed, and lies beyond a day that is open again."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ledger.store.queries.conditions import listed
from ledger.store.queries.event_timing import posting_day
from ledger.store.store import Store


class LateEntry(NamedTuple):
    id: int
    event: int
    book: int
    group: int
    date: str
    rule: int
    fx_rate: str | None
    reverses: int | None
    event_date: str


class Redating(NamedTuple):
    action: int
    posted: str


def latest_redating(store: Store, event: int) -> Redating | None:
    row = store.rows("SELECT action_id, posted FROM redating WHERE event_id = ? ORDER BY id DESC", event).fetchone()
    return Redating._make(row) if row else None


def late_events_after(store: Store, day: str) -> list[tuple[int, str]]:
    """The id and date of each event that is posted late, after a day."""
    return store.rows(
        "SELECT id, date FROM event e INDEXED BY event_late"
        f" WHERE posted > ? AND {posting_day()} > max(date, ?) ORDER BY id",
        day,
        day,
    ).fetchall()


def late_entries_after(store: Store, day: str, before_entry: int) -> Iterable[LateEntry]:
    """The late entries after a day that no other undoes."""
    # A late entry is always on the day that followed some close, and that close has since been reopened.
    first_days = "SELECT DISTINCT date(period_end, '+1 day') FROM period_close WHERE period_end >= ?"
    days = [first_day for (first_day,) in store.rows(first_days, day)]
    rows = store.rows(
        "SELECT n.id, n.event_id, n.book_id, n.group_id, n.date, n.rule_id, n.fx_rate, n.reverses, e.date"
        " FROM entry n INDEXED BY entry_by_date CROSS JOIN event e ON e.id = n.event_id"
        f" WHERE n.book_id IN {listed(store.books)} AND n.date IN {listed(days)} AND n.date > e.date AND n.id < ?"
        " AND NOT EXISTS (SELECT 1 FROM entry r WHERE r.reverses = n.id) ORDER BY n.id",
        before_entry,
    )
    return map(LateEntry._make, rows if days else ())


def date_of_original(store: Store, entry: int) -> str:
    """The date of the entry at the start of a line of reversals, each of which undoes the one before."""
    while True:
        day, reverses = store.rows("SELECT date, reverses FROM entry WHERE id = ?", entry).fetchone()
        if not reverses:
            return str(day)
        entry = reverses
