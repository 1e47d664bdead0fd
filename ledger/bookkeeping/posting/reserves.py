"""What a `reserve_set` posts: its balance, less the balance of its claim just before it."""

from __future__ import annotations

from collections.abc import Iterator

from ledger.store.queries.posting import reserved_claims_events
from ledger.store.store import Store
from postings.events import EVENT_TYPES


def reserve_differences(store: Store, book: int, events: range, as_at: int) -> Iterator[tuple[int, int]]:
    """Each `reserve_set` of the claims that some events name, with the amount that it should post."""
    current, unpaid = None, 0
    for group, claim, event, kind, amount in reserved_claims_events(store, book, events, as_at):
        if (group, claim) != current:
            current, unpaid = (group, claim), 0
        effect = EVENT_TYPES[kind].claim_effect
        if effect == "sets":
            yield event, amount - unpaid
            unpaid = amount
        elif effect == "pays":
            unpaid -= amount
        else:
            unpaid += amount
