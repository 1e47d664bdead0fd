"""Conditions and look-ups that several parts of the ledger must agree on."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Iterator

from ledger.store.store import LATEST, Store
from postings.events import CLAIM_ORDER
from postings.exchange import ExchangeRates


def listed(words: Iterable[object]) -> str:
    """Our own words or numbers as an SQL list. Never users' text."""
    return f"({', '.join(repr(word) for word in words)})"


# The order in which the events `e` apply. It does not depend on the order of rows or files.
IN_ORDER = "e.date, CASE e.type {} ELSE 0 END, e.ref".format(
    " ".join(f"WHEN '{name}' THEN {rank}" for name, rank in CLAIM_ORDER.items() if rank)
)


def standing(as_at: int = LATEST) -> str:
    """The event `e` was known at an action, and neither undoes another nor had been undone."""
    return (
        f"e.action_id <= {as_at:d} AND e.reverses IS NULL"
        f" AND NOT EXISTS (SELECT 1 FROM event r WHERE r.reverses = e.id AND r.action_id <= {as_at:d})"
    )


def in_force(as_at: int = LATEST) -> str:
    """The row's source was imported by an action, and had not been withdrawn."""
    return (
        f"source_id IN (SELECT id FROM source WHERE action_id <= {as_at:d}"
        f" EXCEPT SELECT source_id FROM withdrawal WHERE action_id <= {as_at:d})"
    )


def exchange_rates(store: Store, as_at: int = LATEST) -> ExchangeRates:
    rows = store.rows(f"SELECT currency, date, rate FROM fx_rate WHERE {in_force(as_at)}")
    return ExchangeRates(store.settings.currency.code, rows)


def event_named(store: Store, ref: str) -> sqlite3.Row | None:
    """The latest event with an id."""
    found: sqlite3.Row | None = store.records("SELECT * FROM event WHERE ref = ? ORDER BY version DESC", ref).fetchone()
    return found


def place_of(store: Store, source: int | None, row: int | None) -> str:
    """A file and row, in words."""
    return f"{store.one('SELECT name FROM source WHERE id = ?', source)}, row {row}" if source else ""


def entry_id(number: int) -> str:
    """How users see an entry's number."""
    return f"J{number}"


def affected_events(store: Store, amended: list[str], rates: list[tuple[str, str]], before: int) -> Iterator[int]:
    """The events, stored earlier, of amended groups and of groups whose exchange rate has changed from some date."""
    since = dict.fromkeys(amended, "")
    for currency, day in rates:
        for group in store.groups.values():
            if group.currency.code == currency:
                since[group.name] = min(day, since.get(group.name, day))
    for name, day in sorted(since.items()):
        wanted = "SELECT id FROM event e WHERE group_name = ? AND date >= ? AND id < ? AND source_id IS NOT NULL"
        yield from (
            event for (event,) in store.rows(f"{wanted} AND {standing()} ORDER BY date, ref", name, day, before)
        )


def close_refs(close: int) -> tuple[str, str]:
    """What the ids of a close's events start with, and the first text that sorts after them all."""
    return f"close:{close}:", f"close:{close};"


def curve_ref(curve: str, day: str) -> str:
    return f"curve:{curve}:{day}" if curve else f"curve:{day}"
