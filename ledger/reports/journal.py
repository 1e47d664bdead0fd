"""The journal line by line, and the events behind a balance."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from ledger.output.table import Cell, Table
from ledger.reports.balances import Balances, Term, lines_of
from ledger.reports.scope import Scope, describe
from ledger.store.queries import entry_id
from ledger.store.store import Store

JOURNAL = (
    "entry",
    "date",
    "book",
    "group",
    "account",
    "name",
    "debit",
    "credit",
    "event",
    "type",
    "event_date",
    "late",
    "currency",
    "original",
    "policy",
    "claim",
    "memo",
)
DETAIL = ("book", "event_date", "currency", "original", "policy", "claim")
LINE = """n.id, n.date, n.book_id, e.group_name, l.account, l.amount, l.original, e.ref, e.type, e.date,
    e.policy, e.claim, e.memo"""
SEARCHED = ("ref", "policy", "claim", "memo")
TRACE = ("event", "date", "type", "amount", "source", "group", "memo")


def journal_row(store: Store, found: tuple[Any, ...]) -> tuple[Cell, ...]:
    """A row that selected `LINE`, in the columns of `JOURNAL`."""
    entry, day, book, group, account, amount, original, ref, kind, own_day, *rest = found
    home = store.settings.currency
    own = home if original is None else store.groups[group].currency
    return (
        entry_id(entry),
        date.fromisoformat(day),
        store.books[book].name,
        group,
        account,
        store.chart.by_code[account].name,
        home.decimal(max(amount, 0)),
        home.decimal(max(-amount, 0)),
        ref,
        kind,
        date.fromisoformat(own_day),
        "late" if day != own_day else None,
        own.code,
        own.decimal(amount if original is None else original),
        *rest,
    )


class Search(NamedTuple):
    """What a user's text may stand for."""

    pattern: str  # for LIKE, with a backslash as its escape
    entry: int | None
    amount: int | None  # in minor units, without its sign


def read_search(store: Store, text: str) -> Search:
    numbered, amount = re.fullmatch(r"[Jj]([0-9]{1,15})", text), None
    if found := re.fullmatch(r"[-(]?([0-9][0-9,]{0,18}(?:\.[0-9]{0,6})?)\)?", text):
        minor = Decimal(found[1].replace(",", "")).scaleb(store.settings.currency.digits)
        amount = int(minor) if minor == int(minor) and minor < 2**63 else None
    return Search("%" + re.sub(r"([\\%_])", r"\\\1", text) + "%", int(numbered[1]) if numbered else None, amount)


def searching(store: Store, text: str) -> tuple[str, list[Any]]:
    """SQL and its values for the events `e` and entries `n` that match an id, policy, claim, memo or amount."""
    pattern, entry, amount = read_search(store, text.strip())
    tests = [f"e.{column} LIKE ? ESCAPE '\\'" for column in SEARCHED]
    if entry is not None:
        tests.append(f"n.id = {entry}")
    if amount is not None:
        tests.append(f"EXISTS (SELECT 1 FROM line WHERE entry_id = n.id AND abs(amount) = {amount})")
    return f"({' OR '.join(tests)})", [pattern] * len(SEARCHED)


def journal(store: Store, scope: Scope, accounts: tuple[str, ...] = (), search: str = "") -> Table:
    """Whole entries in order of date. With accounts, only the entries that touch them."""
    sql, values = scope.on_entries(store)
    if accounts:
        sql += (
            f" AND EXISTS (SELECT 1 FROM line WHERE entry_id = n.id AND account IN ({', '.join('?' * len(accounts))}))"
        )
    match, words = searching(store, search) if search else ("1", [])
    wanted = f"SELECT {LINE} FROM {lines_of(scope, events=True)} WHERE {sql} AND {match} ORDER BY n.date, n.id"
    rows = (journal_row(store, found) for found in store.rows(wanted, *values, *accounts, *words))
    return Table("Journal", JOURNAL, rows, describe(store, scope), hidden=DETAIL)


def entry_lines(store: Store, first: int, last: int, title: str) -> Table:
    """A run of entries, from every book."""
    rows = store.rows(
        f"SELECT {LINE} FROM entry n JOIN line l ON l.entry_id = n.id JOIN event e ON e.id = n.event_id"
        " WHERE n.id BETWEEN ? AND ? ORDER BY n.id, l.number",
        first,
        last,
    )
    return Table(title, JOURNAL, [journal_row(store, found) for found in rows], hidden=DETAIL[1:])


def source_sql(event: str = "e") -> str:
    """SQL for where an event came from, in words."""
    return f"""CASE
        WHEN {event}.source_id THEN (SELECT name FROM source WHERE id = {event}.source_id) || ', row ' || {event}.row
        WHEN {event}.close_id THEN 'close of ' || (SELECT period_end FROM period_close WHERE id = {event}.close_id)
        WHEN {event}.reverses THEN 'reversal by ' || (SELECT actor FROM action WHERE id = {event}.action_id)
        ELSE 'manual journal approved by ' || (SELECT actor FROM action WHERE id = {event}.action_id) END"""


def trace(store: Store, scope: Scope, accounts: tuple[str, ...], name: str) -> Table:
    """One row for each event that moved some accounts. Debits are positive."""
    money = store.settings.currency.decimal
    sql, values = Term(scope, accounts).on_lines(store)
    wanted = f"""SELECT e.ref, t.day, e.type, t.amount, {source_sql()}, e.group_name, e.memo FROM (
        SELECT n.event_id, min(n.date) AS day, sum(l.amount) AS amount, min(n.id) AS first FROM {lines_of(scope)}
        WHERE {sql} GROUP BY n.event_id) t JOIN event e ON e.id = t.event_id WHERE t.amount ORDER BY t.day, t.first"""

    def rows() -> Iterator[tuple[Cell, ...]]:
        total = 0
        for ref, day, kind, amount, *rest in store.rows(wanted, *values):
            total += amount
            yield ref, date.fromisoformat(day), kind, money(amount), *rest
        table.footer.append(("Total", None, None, money(total), None, None, None))
        if scope.start:
            opening = Balances(store).value(Term(scope.before(), accounts))
            for label, amount in (("Opening balance", opening), ("Closing balance", opening + total)):
                table.footer.append((label, None, None, money(amount), None, None, None))

    table = Table(f"Events behind {name}", TRACE, rows(), f"{describe(store, scope)}; debits positive")
    return table
