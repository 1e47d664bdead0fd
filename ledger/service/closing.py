"""Closing periods, and adding a book."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, Any

from ledger.reports.scope import as_date
from ledger.store.store import Store

if TYPE_CHECKING:
    from ledger.outcomes import CloseResult


def close_through(
    store: Store,
    end: date | str,
    *,
    dry_run: bool = False,
    by: str | None = None,
    workers: int | None = 1,
    cluster: str | None = None,
) -> CloseResult:
    """Measure, post and lock every period that ends by a date. `workers=None` uses all cores where that pays."""
    from ledger.bookkeeping.close import closing

    return closing.close_through(store, as_date(end), by, dry_run, workers, cluster)


def add_book(
    store: Store, /, name: str, *, like: str | None = None, by: str | None = None, **policies: Any
) -> CloseResult:
    """Add a book from a `preset`, or `like` another, with any policies changed. It is built from the facts."""
    from ledger.bookkeeping.close import adding_book

    return adding_book.add_book(store, name, policies, like, by)
