"""What closes have recorded, and the balances that a close works on."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from ledger.store import chain
from ledger.store.queries.close_inputs import IS_OPENING
from ledger.store.queries.conditions import listed, standing
from ledger.store.queries.event_timing import in_book
from ledger.store.queries.names import close_refs
from ledger.store.queries.tagging import tags_on
from ledger.store.store import Close, Store
from postings.events import MEMORANDA, RETRANSLATED
from postings.groups import Group
from postings.subjects.books import RATE_DAYS
from postings.subjects.treaties import KEPT_APART


class Recorded(NamedTuple):
    """An event or a memorandum that a close derived."""

    date: str
    type: str
    component: str
    amount: int
    risk: int
    discount: int
    ref: str
    tags: str


def seal_after(store: Store, action: int) -> str:
    return chain.seal(*store.rows("SELECT id, hash FROM link WHERE action_id = ? ORDER BY id DESC", action).fetchone())


def first_entry_day(store: Store, book: int) -> date | None:
    day = store.one("SELECT min(date) FROM entry WHERE book_id = ?", book)
    return date.fromisoformat(day) if day else None


def groups_moved_in(store: Store) -> dict[str, date]:
    """Each group that has opening balances, with the date of its first event."""
    rows = store.rows(
        "SELECT group_name, (SELECT min(date) FROM event WHERE group_name = e.group_name)"
        f" FROM event e INDEXED BY event_openings WHERE {IS_OPENING} GROUP BY 1"
    )
    return {name: date.fromisoformat(day) for name, day in rows}


def derived_to_date(
    store: Store, book: int, group: Group, closes: Sequence[Close], rated_after: str | None = None
) -> dict[str, tuple[int, int, int]]:
    """The amount, risk and discount that some closes derived for a group, by `Derived.total_key`.

    What took the exchange rates of days that end after `rated_after` is kept apart by those days.
    """

    def by_rate(days: str) -> str:
        if not rated_after:
            return ""
        after = date.fromisoformat(rated_after)
        return f" || iif(substr({days}, -10) > '{after}', char(10) || '{RATE_DAYS}=' || {days}, '')"

    numbers = listed(close.id for close in closes)
    balances = listed(name for name, memorandum in MEMORANDA.items() if memorandum.balance)
    figures = (f"char(10) || '{name}=' || json_extract(workings, '$.{name}')" for name in KEPT_APART if group.treaty)
    apart = "".join(f" || coalesce({figure}, '')" for figure in figures)
    apart += by_rate(f"json_extract(workings, '$.{RATE_DAYS}')")
    rows = store.rows(
        f"SELECT type || '.' || iif(component = 'coverage', '', component) || '.' || {tags_on()}{apart},"
        " sum(amount), sum(risk), sum(discount)"
        f" FROM event e INDEXED BY event_by_group WHERE group_name = ? AND book = ? AND close_id IN {numbers}"
        f" AND type != '{RETRANSLATED}' GROUP BY 1"
        f" UNION ALL SELECT kind || '..'{by_rate(RATE_DAYS)}, sum(original), 0, 0 FROM memorandum"
        f" WHERE group_id = ? AND book_id = ? AND close_id IN {numbers} AND kind NOT IN {balances} GROUP BY 1",
        group.name,
        store.books[book].name,
        group.id,
        book,
    )
    return {key: (amount, risk, discount) for key, amount, risk, discount in rows}


def recorded_by(store: Store, book: int, close: Close, group: Group) -> list[Recorded]:
    """What a close measured for a group: its events in order, and then its memoranda."""
    in_close = f"date BETWEEN '{close.start}' AND '{close.end}' AND close_id = {close.id:d}"
    events = store.rows(
        f"SELECT date, type, component, amount, risk, discount, ref, {tags_on()} FROM event e INDEXED BY event_by_group"
        f" WHERE group_name = ? AND {in_close} AND book = ? AND type != '{RETRANSLATED}' ORDER BY id",
        group.name,
        store.books[book].name,
    )
    memoranda = store.rows(
        "SELECT date, kind, 'coverage', original, 0, 0, 'a memorandum', '' FROM memorandum"
        f" WHERE group_id = ? AND {in_close} AND book_id = ? ORDER BY id",
        group.id,
        book,
    )
    return [Recorded._make(row) for row in (*events, *memoranda)]


def workings_of(store: Store, ref: str) -> str:
    return str(store.one("SELECT workings FROM event WHERE ref = ?", ref))


def measured_event_counts(store: Store, book: int, close: Close) -> dict[str, int]:
    """How many events a close derived for each group, apart from retranslations."""
    rows = store.rows(
        "SELECT group_name, count(*) FROM event INDEXED BY event_by_ref WHERE ref >= ? AND ref < ? AND book = ?"
        f" AND type != '{RETRANSLATED}' GROUP BY 1",
        *close_refs(close.id),
        store.books[book].name,
    )
    return dict(rows)


def events_of_close(store: Store, close: Close) -> Iterable[sqlite3.Row]:
    return store.records("SELECT * FROM event WHERE ref >= ? AND ref < ? ORDER BY id", *close_refs(close.id))


def standing_event_id(store: Store, ref: str, as_at: int) -> int | None:
    found: int | None = store.one(f"SELECT max(id) FROM event e WHERE ref = ? AND {standing(as_at)}", ref)
    return found


def balances_in_both_currencies(
    store: Store, book: int, groups: Iterable[int], end: date, as_at: int
) -> Iterable[tuple[int, str, int, int]]:
    """Group, account, and the debit balance in the ledger's currency and in the group's."""
    return store.rows(
        f"SELECT group_id, account, sum(debit) - sum(credit), sum(original) FROM group_total WHERE book_id = {book:d}"
        f" AND month IN (SELECT month FROM portfolio_total WHERE book_id = {book:d} AND month <= '{end:%Y-%m}')"
        f" AND group_id IN {listed(groups)} AND action_id <= {as_at:d} GROUP BY 1, 2"
    )


def has_events_of_other_books(store: Store, book: int) -> bool:
    """Whether a manual journal or an imported event is for another book only."""
    others = f"NOT {in_book(store, book)} AND close_id IS NULL AND reverses IS NULL"
    return bool(store.one(f"SELECT 1 FROM event e WHERE {others}"))


def has_own_events(store: Store, book: int) -> bool:
    """Whether the book has a manual journal or an imported event that is not for every book."""
    own = f"book IS NOT NULL AND {in_book(store, book)} AND close_id IS NULL AND reverses IS NULL"
    return bool(store.one(f"SELECT 1 FROM event e WHERE {own}"))


def book_added_by(store: Store, book: int) -> int:
    """The action that made a book."""
    return int(store.one("SELECT action_id FROM book WHERE id = ?", book))
