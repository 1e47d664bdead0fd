"""Taking stored events through the posting rules into the journal."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ledger.bookkeeping.reserves import reserve_differences
from ledger.errors import LedgerError
from ledger.store.entries import EntryWriter
from ledger.store.queries import IN_ORDER, exchange_rates, listed
from ledger.store.store import LATEST
from ledger.store.writing import ActionWriter
from postings.events import IMPORTED
from postings.exchange import MissingRate, foreign_lines
from postings.groups import Group
from postings.rules import Line, Pair, Rule

# What an entry is made from: the rule, its lines, their foreign amounts and the exchange rate.
Draft = tuple[int, list[Line], list[int] | None, str | None]

FIGURES = """e.id, e.date, coalesce(e.posted, e.date), e.group_name, e.type, e.component,
    e.amount, coalesce(e.risk, 0), coalesce(e.discount, 0)"""
POSTS_HERE = f"e.source_id IS NOT NULL AND e.type IN {listed(IMPORTED)} AND coalesce(e.book, ?1) = ?1"


class Poster:
    def __init__(self, writer: ActionWriter) -> None:
        self.store = writer.store
        self.journal = EntryWriter(writer)
        self.rates = exchange_rates(self.store)
        self.currency = self.store.settings.currency

    def draft(self, rule: Rule, group: Group, day: str, amount: int, risk: int, discount: int) -> Draft:
        if group.currency.code == self.currency.code:
            return rule.id, rule.lines(amount, risk, discount), None, None
        rate = self.rates.on(group.currency.code, day)
        return rule.id, *foreign_lines(rule, (amount, risk, discount), rate, group.currency, self.currency), rate

    def post_events(self, book: int, events: range, as_at: int = LATEST) -> None:
        """Post the events that one action stored, and true up the reserves that they come before."""
        store, name = self.store, self.store.books[book].name
        first_open_day = store.first_open_day(as_at)
        store.db.execute("CREATE TEMP TABLE difference (event_id INTEGER PRIMARY KEY, amount INTEGER)")
        if store.one("SELECT 1 FROM event INDEXED BY event_reserves WHERE type = 'reserve_set'"):
            differences = reserve_differences(store, name, events, as_at)
            store.db.executemany("INSERT INTO difference VALUES (?, ?)", differences)
        self._post_new(book, events)
        self.journal.finish()
        reversals = "SELECT id, reverses FROM event INDEXED BY event_reversed_once WHERE reverses IS NOT NULL"
        reversals += " AND id >= ? AND id < ? ORDER BY id"
        for event, undone in store.rows(reversals, events.start, events.stop):
            for entry in self.entries_of(undone, book):
                self.journal.reverse(entry, event, first_open_day)
        earlier = store.rows("SELECT event_id, amount FROM difference WHERE event_id < ?", events.start)
        for event, amount in earlier:
            self._true_up(book, event, first_open_day, amount)
        store.db.execute("DROP TABLE temp.difference")
        self.journal.finish()

    def repost(self, events: Iterable[int]) -> None:
        """Post standing events again where a new exchange rate or an amended group changes their entries."""
        first_open_day = self.store.first_open_day()
        for event in events:
            for book, held in self.store.books.items():
                amount = None
                if self.store.one("SELECT type FROM event WHERE id = ?", event) == "reserve_set":
                    amount = dict(reserve_differences(self.store, held.name, range(event, event + 1), LATEST)).get(
                        event
                    )
                self._true_up(book, event, first_open_day, amount)
        self.journal.finish()

    def entries_of(self, event: int, book: int) -> list[int]:
        """An event's entries that still stand."""
        rows = self.store.rows(
            "SELECT id FROM entry n INDEXED BY entry_by_event WHERE event_id = ? AND book_id = ? AND reverses IS NULL"
            " AND NOT EXISTS (SELECT 1 FROM entry r WHERE r.reverses = n.id)",
            event,
            book,
        )
        return [entry for (entry,) in rows]

    def _route(self, book: int, name: str, kind: str, component: str | None) -> tuple[Group, Rule | None, bool]:
        group = self.store.groups[name]
        policies = self.store.books[book].policies_for(group.portfolio)
        return group, self.store.rules.for_imported(kind, component, group.role, policies), policies.risk_adjustment

    def _post_new(self, book: int, events: range) -> None:
        figures = FIGURES.replace(
            "e.amount", "iif(e.type = 'reserve_set', (SELECT amount FROM difference WHERE event_id = e.id), e.amount)"
        )
        rows = self.store.rows(
            f"SELECT {figures} FROM event e NOT INDEXED WHERE e.id >= ?2 AND e.id < ?3 AND {POSTS_HERE}"
            f" ORDER BY {IN_ORDER}",
            self.store.books[book].name,
            events.start,
            events.stop,
        )
        routes: dict[tuple[Any, ...], tuple[Group, Rule | None, bool, Pair | None]] = {}
        post, post_pair, draft = self.journal.post, self.journal.post_pair, self.draft
        for event, day, posted, name, kind, component, amount, risk, discount in rows:
            if not (route := routes.get(key := (name, kind, component))):
                group, rule, with_risk = self._route(book, *key)
                pair = rule.pair() if rule and group.currency == self.currency else None
                route = routes[key] = group, rule, with_risk, pair
            group, rule, with_risk, pair = route
            if not rule:
                continue
            if pair and amount > 0 and not risk and not discount:
                post_pair(event, book, group.id, posted, rule.id, pair, amount)
            else:
                post(event, book, group.id, posted, *draft(rule, group, day, amount, risk * with_risk, discount))

    def _true_up(self, book: int, event: int, first_open_day: str, difference: int | None) -> None:
        """Replace an event's entry if it is no longer what its rule gives."""
        store = self.store
        wanted = f"SELECT {FIGURES} FROM event e WHERE e.id = ?2 AND {POSTS_HERE}"
        row = store.rows(wanted, store.books[book].name, event).fetchone()
        if not row:
            return
        _, day, posted, name, kind, component, amount, risk, discount = row
        group, rule, with_risk = self._route(book, name, kind, component)
        amount = amount if difference is None else difference
        try:
            draft = self.draft(rule, group, day, amount, risk * with_risk, discount) if rule else None
        except MissingRate as error:
            raise LedgerError(f"Group {name} has an event that needs a rate, and {error}") from None
        entries = self.entries_of(event, book)
        held = "SELECT group_id, account, amount FROM entry JOIN line ON entry_id = id WHERE id = ?"
        was = [(store.versions[g].portfolio, *line) for entry in entries for g, *line in store.rows(held, entry)]
        if sorted(was) == sorted((group.portfolio, *line) for line in (draft[1] if draft else [])):
            return
        for entry in entries:
            self.journal.reverse(entry, event, first_open_day)
        if draft:
            self.journal.post(event, book, group.id, max(posted, first_open_day), *draft)
