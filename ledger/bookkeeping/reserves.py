"""Old names, until the reports use `posting.reserves`."""

from collections.abc import Iterator

from ledger.bookkeeping.posting import reserves
from ledger.store.store import Store


def reserve_differences(store: Store, book: str, events: range, as_at: int) -> Iterator[tuple[int, int]]:
    return reserves.reserve_differences(store, store.book_id(book), events, as_at)
