"""SQL for the year in which a claim happened."""

from __future__ import annotations

from ledger.store.queries.conditions import listed
from ledger.store.queries.event_timing import in_book
from ledger.store.selection import Scope
from ledger.store.store import Store
from postings.events import CLAIM_ORDER, acting_as


def fiscal_year(store: Store, day: str) -> str:
    """The fiscal year of a column of dates."""
    ahead = (13 - store.settings.calendar.first_month) % 12
    return f"CAST(strftime('%Y', {day}, 'start of month', '+{ahead} months') AS INTEGER)"


def accident_year(store: Store, scope: Scope) -> str:
    """The year of accident of the event `e` in the entry `n`, or 0 if it cannot be told.

    A claim has one date of loss, whatever the order of imports: the earliest among its events that stand.
    """
    of_claim = (
        "SELECT min(coalesce(c.incurred, c.date)) FROM event c INDEXED BY event_by_claim"
        f" WHERE c.group_name = e.group_name AND c.claim = e.claim AND c.type IN {listed(CLAIM_ORDER)}"
        f" AND c.action_id <= {scope.as_at:d} AND c.reverses IS NULL AND {in_book(store, scope.book, 'c')}"
    )
    stands = f"NOT EXISTS (SELECT 1 FROM event r WHERE r.reverses = c.id AND r.action_id <= {scope.as_at:d})"
    first = f"coalesce(({of_claim} AND {stands}), ({of_claim}))"
    start, end = fiscal_year(store, "coverage_start"), fiscal_year(store, "coverage_end")
    own = f"e.incurred IS NOT NULL OR e.type IN {listed(acting_as('claim_incurred'))}"
    return f"""coalesce(CASE WHEN e.claim IS NOT NULL THEN {fiscal_year(store, first)}
        WHEN {own} THEN {fiscal_year(store, "coalesce(e.incurred, e.date)")}
        ELSE (SELECT {start} FROM contract_group WHERE id = n.group_id AND {start} = {end}) END, 0)"""
