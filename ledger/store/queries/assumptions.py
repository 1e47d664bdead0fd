"""The actuary's percentages, as the ledger held them after an action."""

from __future__ import annotations

from ledger.store.queries.conditions import in_force
from ledger.store.store import Store
from postings.assumptions import Assumed


def assumptions_at(store: Store, as_at: int) -> list[Assumed]:
    rows = store.rows(
        f"""SELECT assumption, coalesce(portfolio, ''), coalesce(group_name, ''), date, CAST(value AS REAL),
            (SELECT name FROM source WHERE id = source_id) || ', row ' || row
        FROM assumption WHERE {in_force(as_at)} ORDER BY id"""
    )
    return list(map(Assumed._make, rows))
