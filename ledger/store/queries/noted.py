"""The memoranda that closes noted, one by one."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ledger.store.queries.selecting import memoranda_in
from ledger.store.selection import Term
from ledger.store.store import Store

NOTED = "id, action_id, close_id, book_id, group_id, date, kind, amount, original, rate_days"


class Noted(NamedTuple):
    number: int
    action: int
    close: int
    book: int
    group: int
    date: str
    kind: str
    amount: int
    original: int
    rate_days: str | None


def noted_in(store: Store, term: Term) -> Iterator[Noted]:
    sql, values = memoranda_in(store, term)
    return map(Noted._make, store.rows(f"SELECT {NOTED} FROM memorandum m WHERE {sql} ORDER BY date, id", *values))


def count_noted(store: Store, term: Term) -> int:
    sql, values = memoranda_in(store, term)
    return int(store.one(f"SELECT count(*) FROM memorandum m WHERE {sql}", *values))


def noted_numbered(store: Store, number: int) -> Noted | None:
    row = store.rows(f"SELECT {NOTED} FROM memorandum WHERE id = ?", number).fetchone()
    return Noted._make(row) if row else None
