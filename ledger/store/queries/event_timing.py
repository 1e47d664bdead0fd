"""Pieces of SQL that say in which books an event counts, and from when. `event` is the table's alias."""

from __future__ import annotations

from datetime import date

from ledger.store.store import LATEST, Store


def in_book(store: Store, book: int, event: str = "e") -> str:
    """The event names no book, or names this one."""
    return f"({event}.book IS NULL OR {event}.book = (SELECT name FROM book WHERE id = {book:d}))"


def posting_day(as_at: int = LATEST, event: str = "e") -> str:
    """The day on which the event is in the journal: its date, unless that was in a closed period."""
    return f"coalesce({event}.posted, {event}.date)"


def counts(as_at: int, end: date, event: str = "e") -> str:
    """An event counts once it is posted, and until its reversal is."""

    def posted(alias: str) -> str:
        return f"{alias}.action_id <= {as_at:d} AND {posting_day(as_at, alias)} <= '{end.isoformat()}'"

    return (
        f"{posted(event)} AND {event}.reverses IS NULL"
        f" AND NOT EXISTS (SELECT 1 FROM event r WHERE r.reverses = {event}.id AND {posted('r')})"
    )
