"""What a `reserve_set` posts: its balance, less the balance of its claim just before it."""

from __future__ import annotations

from collections.abc import Iterator

from ledger.store.queries.posting import reserved_claims_events
from ledger.store.store import Store
from postings.events import AS_ISSUED


def reserve_differences(store: Store, book: int, events: range, as_at: int) -> Iterator[tuple[int, int]]:
    """Each `reserve_set` of the claims that some events name, with the amount that it should post."""
    current, unpaid = None, 0
    for group, claim, event, kind, amount in reserved_claims_events(store, book, events, as_at):
        if (group, claim) != current:
            current, unpaid = (group, claim), 0
        if kind == "reserve_set":
            yield event, amount - unpaid
            unpaid = amount
        elif AS_ISSUED.get(kind, kind) == "claim_paid":
            unpaid -= amount
        else:
            unpaid += amount
