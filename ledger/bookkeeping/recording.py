"""Storing what a close derived, and posting it through the same rules as any other event."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import msgspec

from ledger.bookkeeping.posting import Poster
from ledger.store.queries import close_refs, curve_ref, standing
from ledger.store.store import Close
from ledger.store.writing import ActionWriter
from postings.events import FUTURE_PREMIUMS, MEMORANDA, RETRANSLATED
from postings.groups import Group
from postings.measurement.curves import Market, MissingInput
from postings.measurement.timeline import iso
from postings.measurement.worksheet import Derived
from postings.money import MAX_AMOUNT, translate
from postings.rules import Rule

EVENT = ("id", "action_id", "ref", "version", "date", "group_name", "type", "component", "amount", "risk", "discount")
EVENT_LINKS = ("book", "close_id", "cause", "workings")
MEMORANDUM = ("id", "action_id", "close_id", "book_id", "group_id", "date", "kind", "amount", "original")
NOT_POSTED = frozenset((*MEMORANDA, FUTURE_PREMIUMS))
FLUSH_AT = 5_000

_iso = lru_cache(maxsize=4096)(iso)
_encoder = msgspec.json.Encoder()


class Recorder:
    """Takes one book's derived events for one close."""

    def __init__(self, writer: ActionWriter, poster: Poster, book: int, close: Close, market: Market) -> None:
        self.writer, self.store, self.poster = writer, writer.store, poster
        self.book_id, self.book, self.close, self.market = book, writer.store.books[book], close, market
        self.count, self._ref = 0, f"{close_refs(close.id)[0]}{self.book.name}:"
        self._event, self._memorandum = writer.next_id("event"), writer.next_id("memorandum")
        self._events: list[tuple[Any, ...]] = []
        self._memoranda: list[tuple[Any, ...]] = []
        self._entries: list[tuple[Any, ...]] = []
        self._rules: dict[tuple[str, ...], Rule | None] = {}
        self._curves: dict[str, int | None] = {}

    def record(self, measured: Group, derived: list[Derived]) -> None:
        group, action, close = self.store.groups[measured.name], self.writer.action_id, self.close.id
        for day, kind, component, amount, risk, discount, workings in derived:
            if abs(amount) + abs(risk) + abs(discount) > 1000 * MAX_AMOUNT:
                raise MissingInput(f"its {kind} is too large to post. Check its estimates and rates.")
            date = _iso(day)
            if kind in NOT_POSTED:
                row = (
                    action,
                    close,
                    self.book_id,
                    measured.id,
                    date,
                    kind,
                    self._translated(group, date, amount),
                    amount,
                )
                self._memoranda.append((self._memorandum, *row))
                self._memorandum += 1
                continue
            rule = self._rule(group, kind, component)
            if kind == RETRANSLATED:
                lines = rule.lines(amount, 0, 0)
                draft: tuple[Any, ...] = (rule.id, lines, [0] * len(lines), workings["fx"])
            else:
                draft = self.poster.draft(rule, group, date, amount, risk, discount)
            self.count += 1
            ref = f"{self._ref}{self.count}"
            cause = self._curve_event(group.curve) if kind == "rate_changed" else None
            links = (self.book.name, close, cause, _encoder.encode(workings).decode())
            figures = (component or "coverage", amount, risk, discount)
            self._events.append((self._event, action, ref, 0, date, group.name, kind, *figures, *links))
            self._entries.append((self._event, self.book_id, group.id, date, *draft))
            self._event += 1
        if len(self._events) + len(self._memoranda) >= FLUSH_AT:
            self.flush()

    def flush(self) -> None:
        self.writer.append("event", (*EVENT, *EVENT_LINKS), self._events)
        self.writer.append("memorandum", MEMORANDUM, self._memoranda)
        for entry in self._entries:
            self.poster.journal.post(*entry)
        self._events, self._memoranda, self._entries = [], [], []

    def _rule(self, group: Group, kind: str, component: str) -> Rule:
        key = kind, component, group.role, group.portfolio
        if key not in self._rules:
            self._rules[key] = self.store.rules.find(
                kind, component, group.role, self.book.policies_for(group.portfolio)
            )
        if not (rule := self._rules[key]):
            raise MissingInput(f"the ledger's posting rules have none for {kind} {component}".rstrip())
        return rule

    def _translated(self, group: Group, day: str, amount: int) -> int:
        home = self.store.settings.currency
        if group.currency == home or not amount:
            return amount
        return translate(amount, self.poster.rates.on(group.currency.code, day), group.currency, home)

    def _curve_event(self, name: str) -> int | None:
        """The change of curve in force at the period's end."""
        if name not in self._curves:
            days = [day for day in self.market.curves.get(name, ([], []))[0] if day <= self.close.end.toordinal()]
            wanted = f"SELECT max(id) FROM event e WHERE ref = ? AND {standing(self.close.action_id)}"
            self._curves[name] = self.store.one(wanted, curve_ref(name, iso(days[-1]))) if days else None
        return self._curves[name]
