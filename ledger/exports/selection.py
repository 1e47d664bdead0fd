"""Which entries an export takes.

A batch takes all that is unexported on each of its days, and entries are numbered as they are posted. So what has gone
from a day is always its entries up to some number, and one range for each day says exactly what a batch holds.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from ledger.reports.scope import Scope
from ledger.store.queries.selecting import entries_in, line_tables
from ledger.store.store import Store

UNEXPORTED = "n.id > coalesce((SELECT max(last_entry) FROM batch_range WHERE book_id = n.book_id AND date = n.date), 0)"
PAGE = 5_000
PAGE_END = """SELECT id FROM entry INDEXED BY entry_by_date WHERE book_id = ? AND date = ? AND id BETWEEN ? AND ?
    ORDER BY id LIMIT 1 OFFSET ?"""


class Day(NamedTuple):
    date: str
    first_entry: int
    last_entry: int


class Selection(NamedTuple):
    scope: Scope
    days: list[Day]

    def lines(self, store: Store, columns: str, rest: str = "", *more: Any, events: bool = True) -> Iterator[Any]:
        """A query on the lines `l`, entries `n` and events `e`, run on a page of one day's entries at a time.

        Each page is read whole, because a cursor left open by a refusal would keep the ledger locked.
        """
        sql, values = entries_in(store, self.scope)
        # The plus keeps SQLite from searching the scope's whole range of dates for each page.
        sql = sql.replace("n.date", "+n.date")
        wanted = f"SELECT {columns} FROM {line_tables(self.scope, events)} WHERE n.date = ? AND n.id BETWEEN ? AND ?"
        for day, first, last in self.days:
            while first <= last:
                end = store.one(PAGE_END, self.scope.book, day, first, last, PAGE - 1) or last
                yield from store.rows(f"{wanted} AND {sql} {rest}", day, first, end, *values, *more).fetchall()
                first = end + 1

    def between(self, first: object, last: object) -> Selection:
        return self._replace(days=[day for day in self.days if str(first) <= day.date <= str(last)])

    def by_account(self, store: Store) -> dict[str, tuple[int, int]]:
        """The debits and credits on each account, in order of code."""
        found: dict[str, tuple[int, int]] = {}
        sums = "l.account, sum(max(l.amount, 0)), sum(max(-l.amount, 0))"
        for account, debit, credit in self.lines(store, sums, "GROUP BY 1", events=False):
            was = found.get(account, (0, 0))
            found[account] = (was[0] + debit, was[1] + credit)
        return dict(sorted(found.items()))


def select(store: Store, scope: Scope, unexported: bool = True) -> tuple[Selection, int]:
    """The entries in a scope, and how many they are."""
    sql, values = entries_in(store, scope)
    events = "CROSS JOIN event e ON e.id = n.event_id" if scope.where else ""
    rows = store.rows(
        f"SELECT n.date, min(n.id), max(n.id), count(*) FROM entry n INDEXED BY entry_by_date {events}"
        f" WHERE {sql} AND {UNEXPORTED if unexported else 1} GROUP BY 1 ORDER BY 1",
        *values,
    ).fetchall()
    return Selection(scope, [Day(*row[:3]) for row in rows]), sum(row[3] for row in rows)
