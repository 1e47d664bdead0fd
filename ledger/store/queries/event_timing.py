"""Pieces of SQL that say in which books an event counts, and from when. `event` is the table's alias."""

from __future__ import annotations

from datetime import date

from ledger.store.store import LATEST, Store


def in_book(store: Store, book: int, event: str = "e") -> str:
    """The event names no book, or names this one, or named its twin before this one was added."""
    return f"({event}.book IS NULL OR {_names(store, book, event)})"


def _names(store: Store, book: int, event: str) -> str:
    own = f"{event}.book = (SELECT name FROM book WHERE id = {book:d})"
    twin, added_by = store.rows("SELECT twin_id, action_id FROM book WHERE id = ?", book).fetchone()
    if not twin:
        return own
    # A later reversal of such an event undoes it in both books.
    inherited = f"({event}.action_id < {added_by:d} OR {event}.reverses IS NOT NULL)"
    return f"({own} OR {inherited} AND {_names(store, twin, event)})"


def posting_day(as_at: int = LATEST, event: str = "e") -> str:
    """The day on which the event is in the journal: its date, or the first open day if its date was closed.

    Each reopening since may have moved it to an earlier day.
    """
    moved = f"SELECT min(m.posted) FROM redating m WHERE m.event_id = {event}.id AND m.action_id <= {as_at:d}"
    return f"iif({event}.posted IS NULL, {event}.date, coalesce(({moved}), {event}.posted))"


def counts(as_at: int, end: date, event: str = "e") -> str:
    """An event counts once it is posted, and until its reversal is."""

    def posted(alias: str) -> str:
        return f"{alias}.action_id <= {as_at:d} AND {posting_day(as_at, alias)} <= '{end.isoformat()}'"

    return (
        f"{posted(event)} AND {event}.reverses IS NULL"
        f" AND NOT EXISTS (SELECT 1 FROM event r WHERE r.reverses = {event}.id AND {posted('r')})"
    )
