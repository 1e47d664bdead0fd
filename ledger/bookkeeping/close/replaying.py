"""Deriving every close again from the facts, and comparing it with what was posted."""

from __future__ import annotations

from itertools import zip_longest

from ledger.bookkeeping.close.checkpoints import Checkpoints
from ledger.bookkeeping.close.inputs import market_at
from ledger.bookkeeping.close.measuring import BookMeasurement
from ledger.bookkeeping.close.retranslation import foreign_balances, retranslations
from ledger.bookkeeping.executors.base import Executor
from ledger.errors import VerificationFailed
from ledger.store.queries.closes import Recorded, measured_event_counts, recorded_by
from ledger.store.store import Store
from postings.events import MEMORANDA
from postings.groups import Group
from postings.measurement.running.work import GroupResult
from postings.measurement.valuation.timeline import iso


def replay(store: Store) -> int:
    """Give the number of derived events that came out the same, or name the first that did not."""
    closes, count = store.closes(), 0
    for book, held in store.books.items():
        checkpoints = Checkpoints(store, book, scratch=True)
        for number, close in enumerate(closes):
            store.progress(f"Replaying the close of {close.end}, book {held.name}")
            market, where = market_at(store, close.action_id), f"The close of {close.end} in the book {held.name}"
            unmatched = measured_event_counts(store, book, close)
            for result in BookMeasurement(store, book, close, closes[:number]).results(checkpoints, market, Executor()):
                if difference := _first_difference(result, recorded_by(store, book, close, result.group)):
                    raise VerificationFailed(f"{where} {difference}")
                count += unmatched.pop(result.group.name, 0)
            for name, posted in unmatched.items():
                raise VerificationFailed(f"{where} posted {posted:,} events for {name}, and the facts give none.")
            for name, balances in foreign_balances(store, book, close.end).items():
                if wrong := next(retranslations(store, store.groups[name], balances, market.exchange, close.end), None):
                    raise VerificationFailed(f"{where} did not leave {wrong.component} of {name} at the closing rate.")
    return count


def _first_difference(result: GroupResult, recorded: list[Recorded]) -> str | None:
    group = result.group
    if result.missing:
        return f"cannot be derived again for {group.name}: {result.missing}"
    again = [
        Recorded(iso(item.day), item.type, item.component or "coverage", item.amount, item.risk, item.discount, "")
        for item in sorted(result.derived, key=lambda item: item.type in MEMORANDA)
    ]
    for now, was in zip_longest(again, recorded):
        if not was or now != was._replace(ref=""):
            posted, derived = _in_words(group, was), _in_words(group, now)
            return f"posted {posted} for {group.name}, and the facts give {derived} (amount, risk, discount)."
    return None


def _in_words(group: Group, item: Recorded | None) -> str:
    if not item:
        return "nothing"
    figures = ", ".join(map(group.currency.show, (item.amount, item.risk, item.discount)))
    return f"{item.type} of {figures} ({item.ref})" if item.ref else f"{item.type} of {figures}"
