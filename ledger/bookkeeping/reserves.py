"""What a `reserve_set` posts: its balance, less the balance of its claim just before it."""

from __future__ import annotations

from collections.abc import Iterator

from ledger.store.queries import IN_ORDER, listed, standing
from ledger.store.store import Store
from postings.events import AS_ISSUED, CLAIM_ORDER


def reserve_differences(store: Store, book: str, events: range, as_at: int) -> Iterator[tuple[int, int]]:
    """Each `reserve_set` of the claims that some events name, with the amount that it should post."""
    rows = store.rows(
        f"""
        WITH touched AS (
            SELECT DISTINCT group_name, claim FROM event t NOT INDEXED
            WHERE id >= ?1 AND id < ?2 AND claim IS NOT NULL AND EXISTS (
                SELECT 1 FROM event s INDEXED BY event_reserves
                WHERE s.type = 'reserve_set' AND s.group_name = t.group_name AND s.claim = t.claim))
        SELECT e.group_name, e.claim, e.id, e.type, e.amount
        FROM touched t CROSS JOIN event e INDEXED BY event_by_claim ON e.group_name = t.group_name AND e.claim = t.claim
        WHERE e.type IN {listed(CLAIM_ORDER)} AND coalesce(e.book, ?3) = ?3 AND {standing(as_at)}
        ORDER BY e.group_name, e.claim, {IN_ORDER}
        """,
        events.start,
        events.stop,
        book,
    )
    current, unpaid = None, 0
    for group, claim, event, kind, amount in rows:
        if (group, claim) != current:
            current, unpaid = (group, claim), 0
        if kind == "reserve_set":
            yield event, amount - unpaid
            unpaid = amount
        else:
            unpaid += -amount if AS_ISSUED.get(kind, kind) == "claim_paid" else amount
