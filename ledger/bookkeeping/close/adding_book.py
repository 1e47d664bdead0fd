"""Adding a book to a ledger that has a history."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ledger.bookkeeping.close.closer import Closer
from ledger.bookkeeping.close.inputs import market_at
from ledger.bookkeeping.executors.base import Executor
from ledger.errors import LedgerError
from ledger.outcomes import CloseResult
from ledger.store.creating import store_book
from ledger.store.queries.closes import has_events_of_other_books
from ledger.store.queries.posting import posting_actions
from ledger.store.settings_files import faults_in
from ledger.store.store import Store
from ledger.store.writing import writing
from postings.configuration import read_book


def add_book(store: Store, name: str, table: Mapping[str, Any], like: str | None, by: str | None) -> CloseResult:
    notices: list[str] = []
    with writing(store, "add-book", by, book=name) as writer:
        if name in (book.name for book in store.books.values()):
            raise LedgerError(f"There is already a book {name!r}. A book's policies cannot change: add another.")
        with faults_in("the new book"):
            twin = store.books[store.book_id(like)] if like else None
            book = store_book(writer, read_book(name, table, notices, twin))
        closer = Closer(writer, Executor())
        _go_through_history(closer, book)
        notices += closer.finish(market_at(store, writer.action_id))
        if has_events_of_other_books(store, book):
            notices.append("Manual journals, and events that name another book, are not in the new book.")
        periods = [store.settings.calendar.containing(close.end).name for close in store.closes()]
        return CloseResult(writer.action_id, periods, closer.poster.journal.count, notices, writer.seal)


def _go_through_history(closer: Closer, book: int) -> None:
    """Take the book through every import, reversal and standing close, each with only what was known at the time."""
    store, poster = closer.store, closer.poster
    closes, events = store.closes(), posting_actions(store)
    for action in sorted({*events, *(close.action_id for close in closes)}):
        poster.go_back_to(action)
        if action in events:
            poster.repost_for(action, [book])
            poster.post_events(book, events[action])
            continue
        market = market_at(store, action)
        for number, close in enumerate(closes):
            if close.action_id == action:
                closer.close(book, close, closes[:number], market)
