"""Finding the entries on one page of the journal, without reading all that come before it."""

from __future__ import annotations

import heapq
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import islice
from typing import Any

from ledger.page.lines import Lines
from ledger.page.page_request import PAGE_SIZE
from ledger.reports.balances import Balances, Term
from ledger.reports.journal import read_search
from ledger.reports.scope import Scope
from ledger.store.queries.lines import SEARCHED
from ledger.store.queries.selecting import entries_in
from ledger.store.store import Store


def in_order(balances: Balances, scope: Scope, skipped: int) -> tuple[list[int], int, str]:
    """A page of entries by date, and how many there are of what it was paged by."""
    store = balances.store
    if scope == Scope(scope.book, scope.start, scope.end):
        # The index on dates answers this alone.
        source = "FROM entry INDEXED BY entry_by_date WHERE book_id = ? AND date BETWEEN ? AND ?"
        values = scope.book, str(scope.start or "0"), str(scope.end or "9")
        rows = store.rows(f"SELECT id {source} ORDER BY date, id LIMIT ? OFFSET ?", *values, PAGE_SIZE, skipped)
        return [entry for (entry,) in rows], store.one(f"SELECT count(*) {source}", *values), "entry"
    lines = Lines(balances, [Term(scope, tuple(store.chart.by_code))])
    page = list(islice(lines.after(skipped), PAGE_SIZE))
    # An entry is shown whole, on the page where it starts.
    return [line.entry for line in page if line.number == 1] or [line.entry for line in page[:1]], lines.count, "line"


def matching(store: Store, scope: Scope, text: str, most: int) -> list[int]:
    """The first entries that `journal --search` would list, in the order recorded.

    No index finds part of a memo, so events and lines are each read once, straight through, until there are enough.
    """
    within, values = entries_in(store, scope._replace(as_at=min(scope.as_at, store.last_action)))
    pattern, numbered, amount = read_search(store, text)
    escape = " ESCAPE '\\'" * ("\\" in pattern)
    tests = " OR ".join(f"(e.{column} NOTNULL AND e.{column} LIKE ?{escape})" for column in SEARCHED)
    events = "event e INDEXED BY event_by_group" if scope.group else "event e NOT INDEXED"
    words = [scope.group] * bool(scope.group) + [pattern] * len(SEARCHED)
    by_text = (
        f"SELECT n.id FROM {events} CROSS JOIN entry n INDEXED BY entry_by_event ON n.event_id = e.id"
        f" WHERE {'e.group_name = ? AND' * bool(scope.group)} ({tests}) AND {within} ORDER BY e.id, n.id LIMIT {most:d}"
    )
    with ThreadPoolExecutor(1) as beside:
        amounts = beside.submit(_with_amount, store, amount, f"{within} ORDER BY l.entry_id LIMIT {most:d}", values)
        found = [[entry for (entry,) in store.rows(by_text, *words, *values)], amounts.result()]
    if numbered is not None:
        rows = store.rows(f"SELECT id FROM entry n NOT INDEXED WHERE id = ? AND {within}", numbered, *values)
        found.append([entry for (entry,) in rows])
    return list(dict.fromkeys(heapq.merge(*found)))[:most]


def _with_amount(store: Store, minor: int | None, rest: str, values: list[Any]) -> list[int]:
    """On a connection of its own, so that it runs while the events are read."""
    if minor is None:
        return []
    second = Store(store.path, read_only=True, wait=store.wait)
    wanted = "SELECT DISTINCT l.entry_id FROM line l CROSS JOIN entry n NOT INDEXED ON n.id = l.entry_id"
    with closing(second.db), second.reading():
        return [
            entry for (entry,) in second.rows(f"{wanted} WHERE l.amount IN (?, ?) AND {rest}", minor, -minor, *values)
        ]
