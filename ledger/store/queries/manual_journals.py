"""Manual journals as they were prepared, and what became of them."""

from __future__ import annotations

import json
from typing import NamedTuple

from ledger.store.store import Store


class PreparedLine(NamedTuple):
    account: str
    amount: int  # in the group's currency; debits are positive
    memo: str | None
    row: int


class PreparedJournal(NamedTuple):
    number: int
    date: str
    group: str | None
    book: str
    reason: str
    preparer: str
    lines: list[PreparedLine]


class Decision(NamedTuple):
    kind: str  # approve or reject
    actor: str
    at: str


def _journals(store: Store, condition: str) -> list[PreparedJournal]:
    rows = store.rows(
        "SELECT m.id, date, group_name, book, reason, actor, lines"
        f" FROM manual_journal m JOIN action a ON a.id = action_id WHERE {condition} ORDER BY m.id"
    )
    return [
        PreparedJournal(number, day, group, book, reason, preparer, list(map(PreparedLine._make, json.loads(lines))))
        for number, day, group, book, reason, preparer, lines in rows
    ]


def prepared_journal(store: Store, number: int) -> PreparedJournal | None:
    return next(iter(_journals(store, f"m.id = {number:d}")), None)


def waiting_journals(store: Store) -> list[PreparedJournal]:
    """Those that nobody has approved or rejected."""
    return _journals(
        store,
        "NOT EXISTS (SELECT 1 FROM event WHERE ref = 'journal:' || m.id)"
        " AND m.id NOT IN (SELECT json_extract(detail, '$.journal') FROM action WHERE kind = 'reject')",
    )


def decision_on(store: Store, number: int) -> Decision | None:
    """What was decided before the action now being written."""
    row = store.rows(
        "SELECT kind, actor, at FROM action WHERE kind IN ('approve', 'reject')"
        " AND json_extract(detail, '$.journal') = ? AND id <= ?",
        number,
        store.last_action,
    ).fetchone()
    return Decision._make(row) if row else None
