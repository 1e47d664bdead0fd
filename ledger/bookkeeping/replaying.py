"""Deriving every close again from the facts, and comparing it with what was posted."""

from __future__ import annotations

from itertools import zip_longest
from typing import Any

from ledger.bookkeeping.checkpoints import Checkpoints
from ledger.bookkeeping.deriving import Derivation
from ledger.bookkeeping.executors import Executor
from ledger.bookkeeping.knowledge import market_at
from ledger.bookkeeping.recording import NOT_POSTED
from ledger.bookkeeping.retranslation import foreign_balances, retranslations
from ledger.errors import VerificationFailed
from ledger.store.queries import close_refs
from ledger.store.store import Close, Store
from postings.events import RETRANSLATED
from postings.measurement.timeline import iso
from postings.measurement.units import Result


def replay(store: Store) -> int:
    """Give the number of derived events that came out the same, or name the first that did not."""
    closes, count = store.closes(), 0
    for book, held in store.books.items():
        checkpoints = Checkpoints(store, book, scratch=True)
        for number, close in enumerate(closes):
            store.progress(f"Replaying the close of {close.end}, book {held.name}")
            market, where = market_at(store, close.action_id), f"The close of {close.end} in the book {held.name}"
            results = Derivation(store, book, close, closes[:number]).results(checkpoints, market, Executor())
            derived = sum(_compare(store, book, close, result, where) for result in results)
            stored = "SELECT count(*) FROM event WHERE ref >= ? AND ref < ? AND book = ? AND type != ?"
            if derived != (posted := store.one(stored, *close_refs(close.id), held.name, RETRANSLATED)):
                raise VerificationFailed(f"{where} posted {posted:,} events, and the facts give {derived:,}.")
            for name, balances in foreign_balances(store, book, close.end).items():
                if wrong := next(retranslations(store, store.groups[name], balances, market.exchange, close.end), None):
                    raise VerificationFailed(f"{where} did not leave {wrong.component} of {name} at the closing rate.")
            count += derived
    return count


def _compare(store: Store, book: int, close: Close, result: Result, where: str) -> int:
    group = result.group
    if result.missing:
        raise VerificationFailed(f"{where} cannot be derived again for {group.name}: {result.missing}")
    dates = str(close.start), str(close.end)
    events = store.rows(
        "SELECT date, type, component, amount, risk, discount, ref"
        " FROM event INDEXED BY event_by_group WHERE group_name = ?"
        " AND date BETWEEN ? AND ? AND close_id = ? AND book = ? AND type != ? ORDER BY id",
        group.name,
        *dates,
        close.id,
        store.books[book].name,
        RETRANSLATED,
    ).fetchall()
    memoranda = store.rows(
        "SELECT date, kind, 'coverage', original, 0, 0, 'a memorandum'"
        " FROM memorandum WHERE group_id = ? AND date BETWEEN ? AND ?"
        " AND close_id = ? AND book_id = ? ORDER BY id",
        group.id,
        *dates,
        close.id,
        book,
    )
    again = [
        (iso(d.day), d.type, d.component or "coverage", *d[3:6])
        for d in sorted(result.derived, key=lambda d: d.type in NOT_POSTED)
    ]

    def said(figures: Any) -> str:
        return (
            f"{figures[1]} of {', '.join(group.currency.show(value) for value in figures[3:6])}"
            if figures
            else "nothing"
        )

    for now, was in zip_longest(again, [*events, *memoranda]):
        if not was or now != was[:6]:
            posted = f"{said(was)} ({was[6]})" if was else "nothing"
            raise VerificationFailed(
                f"{where} posted {posted} for {group.name}, and the facts give {said(now)} (amount, risk, discount)."
            )
    return len(events)
