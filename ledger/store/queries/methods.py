"""Which version of the method measured a close."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import takewhile

from ledger.store.queries.close_inputs import has_curves
from ledger.store.store import Close, Store
from postings.groups import Group
from postings.method import FIRST_METHOD, UNNAMED_WITH_DATE


def method_of(store: Store, book: int, close: Close) -> int:
    """A book that was added later was measured when it was added. Versions never go back, so the highest counts."""
    of_book = store.one("SELECT method FROM book WHERE id = ?", book)
    of_close = store.one("SELECT max(method) FROM period_close WHERE id <= ?", close.id)
    return int(max(of_book or FIRST_METHOD, of_close or FIRST_METHOD))


def split_by_type_through(store: Store, book: int, closes: Sequence[Close]) -> str:
    """The last day of the periods that the first method closed, which knew no past service but by type. Or blank."""
    old = takewhile(lambda close: method_of(store, book, close) == FIRST_METHOD, closes)
    return max((close.end.isoformat() for close in old), default="")


def newest_method(store: Store) -> int:
    newest = store.one("SELECT max(method) FROM (SELECT method FROM book UNION ALL SELECT method FROM period_close)")
    return int(newest or FIRST_METHOD)


def what_groups_had(store: Store, groups: Iterable[Group], close: Close) -> set[str]:
    """All that some groups had been given by a close, even if reversed, in the words of `MethodCorrection.needs`."""
    had = set()
    earlier_closes = "SELECT DISTINCT action_id FROM period_close WHERE id <= ?"
    if any(has_curves(store, action) for (action,) in store.rows(earlier_closes, close.id).fetchall()):
        had.add("curves")
    types = "SELECT DISTINCT type FROM event WHERE group_name = ? AND action_id <= ? AND source_id IS NOT NULL"
    estimated = "SELECT 1 FROM estimate JOIN source s ON s.id = source_id WHERE group_name = ? AND s.action_id <= ?"
    unnamed = f"{types} AND type IN ('claim_paid', 'recovery_received') AND claim IS NULL AND incurred IS NOT NULL"
    for group in groups:
        had.update(kind for (kind,) in store.rows(types, group.name, close.action_id))
        if store.one(estimated, group.name, close.action_id):
            had.add("estimates")
        if store.one(unnamed, group.name, close.action_id):
            had.add(UNNAMED_WITH_DATE)
    return had
