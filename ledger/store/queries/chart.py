"""Questions about the chart of accounts."""

from __future__ import annotations

from ledger.store.store import Store


def has_postings(store: Store, book: int, code: str) -> bool:
    return bool(store.one("SELECT 1 FROM portfolio_total WHERE book_id = ? AND account = ?", book, code))
