"""What has gone to the general ledger."""

from __future__ import annotations

from ledger.store.store import Store


def count_exported(store: Store, book: int) -> int:
    return int(store.one("SELECT coalesce(sum(entries), 0) FROM batch WHERE book_id = ?", book))
