"""Adding up the journal: from the stored totals for whole months, and from the lines for the rest."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any, NamedTuple

from ledger.reports.scope import Scope
from ledger.store.queries import listed
from ledger.store.store import Store
from postings.events import FUTURE_PREMIUMS
from postings.periods import DAY, month_end

# By account and rule: debits, credits, and the number of lines.
Totals = dict[tuple[str, int], tuple[int, int, int]]


class Term(NamedTuple):
    """Some lines of the journal. Every figure in a report is a sum of these, which is what lets it be opened."""

    scope: Scope
    accounts: tuple[str, ...]
    sign: int = 1  # 1 if debits count as positive, and -1 if credits do
    rules: frozenset[int] | None = None
    side: str = ""  # debit or credit, to count only those lines
    memoranda: tuple[str, ...] = ()  # in place of accounts: figures that a close noted
    condition: str = ""  # more SQL on the event `e` and entry `n`. Only the report that sets it can total it.

    def on_lines(self, store: Store) -> tuple[str, list[Any]]:
        """SQL and its values for the lines `l`, entries `n` and events `e`."""
        sql, values = self.scope.on_entries(store)
        sql += f" AND l.account IN ({', '.join('?' * len(self.accounts))})"
        sql += f" AND n.rule_id IN {listed(sorted(self.rules))}" if self.rules is not None else ""
        sql += {"": "", "debit": " AND l.amount > 0", "credit": " AND l.amount < 0"}[self.side]
        return f"{sql} AND {self.condition or 1}", [*values, *self.accounts]

    def of(self, totals: Totals) -> int:
        debits = credits = 0
        for (account, rule), (debit, credit, _) in totals.items():
            if account in self.accounts and (self.rules is None or rule in self.rules):
                debits, credits = debits + debit, credits + credit
        return self.sign * (debits * (self.side != "credit") - credits * (self.side != "debit"))


def rules_for(store: Store, events: Iterable[str]) -> frozenset[int]:
    """The rules that post some events, each written as `type` or `type.component`."""
    wanted = set(events)
    rules = store.rules.by_id.values()
    return frozenset(rule.id for rule in rules if rule.event in wanted or f"{rule.event}.{rule.component}" in wanted)


class Balances:
    """Remembers what it has read, so use one for one view of the ledger."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._months: dict[Scope, dict[str, Totals]] = {}
        self._ranges: dict[Scope, Totals] = {}
        self._memoranda: dict[Term, list[tuple[str, int]]] = {}

    def value(self, term: Term) -> int:
        return term.sign * self._noted(term) if term.memoranda else term.of(self.totals(term.scope))

    def totals(self, scope: Scope) -> Totals:
        if scope not in self._ranges:
            found: Totals = {}
            for _, totals in self.by_month(scope):
                _add(found, totals.items())
            self._ranges[scope] = found
        return self._ranges[scope]

    def by_month(self, scope: Scope) -> Iterator[tuple[Scope, Totals]]:
        """Each month that has entries, cut to the scope's dates."""
        for month, totals in self._all_months(scope._replace(start=None, end=None)).items():
            first = date(int(month[:4]), int(month[5:]), 1)
            last = month_end(first)
            part = scope._replace(start=max(first, scope.start or first), end=min(last, scope.end or last))
            assert part.start and part.end
            if part.end - part.start == last - first:
                yield part, totals
            elif part.start < part.end + DAY:
                yield part, self._from_lines(part).get(month, {})

    def by_group(self, scope: Scope, accounts: tuple[str, ...]) -> dict[str, int]:
        """The net debit on some accounts, for each group that has entries on them."""
        store, marks = self.store, ", ".join("?" * len(accounts))
        if scope.where or (scope.start and scope.start.day > 1) or (scope.end and scope.end != month_end(scope.end)):
            sql, values = Term(scope, accounts).on_lines(store)
            rows = store.rows(
                f"SELECT n.group_id, sum(l.amount) FROM {lines_of(scope)} WHERE {sql} GROUP BY 1", *values
            )
        else:
            rows = store.rows(
                "SELECT group_id, sum(debit) - sum(credit) FROM group_total WHERE book_id = ? AND month BETWEEN ? AND ?"
                f" AND action_id <= ? AND account IN ({marks}) AND {scope.on_groups(store, 'group_id')} GROUP BY 1",
                scope.book,
                str(scope.start or "0")[:7],
                str(scope.end or "9")[:7],
                scope.as_at,
                *accounts,
            )
        found: dict[str, int] = {}
        for number, amount in rows:
            name = store.versions[number].name if number else ""
            found[name] = found.get(name, 0) + amount
        return dict(sorted(found.items()))

    def _noted(self, term: Term) -> int:
        """A term's memoranda. Amounts for a period are read once for all dates, and a balance at each date."""
        balance, scope = FUTURE_PREMIUMS in term.memoranda, term.scope
        key = term._replace(sign=1, scope=scope if balance else scope._replace(start=None, end=None))
        if key not in self._memoranda:
            sql, values = memoranda_of(self.store, key)
            found = self.store.rows(f"SELECT date, sum(amount) FROM memorandum m WHERE {sql} GROUP BY 1", *values)
            self._memoranda[key] = found.fetchall()
        first, last = str(scope.start or "0"), str(scope.end or "9")
        return sum(amount for day, amount in self._memoranda[key] if first <= day <= last)

    def _all_months(self, scope: Scope) -> dict[str, Totals]:
        if scope not in self._months:
            self._months[scope] = self._from_lines(scope) if scope.where else self._from_totals(scope)
        return self._months[scope]

    def _from_totals(self, scope: Scope) -> dict[str, Totals]:
        store, sums = self.store, "account, rule_id, sum(debit), sum(credit), sum(lines)"
        if scope.group:
            sql = (
                f"SELECT month, {sums} FROM group_total WHERE book_id = ?1 AND action_id <= ?2"
                " AND month IN (SELECT month FROM portfolio_total WHERE book_id = ?1)"
                f" AND {scope.on_groups(store, 'group_id')} GROUP BY 1, 2, 3 ORDER BY 1"
            )
            return _by_month(store.rows(sql, scope.book, scope.as_at))
        sql = f"SELECT portfolio, role, month, {sums} FROM portfolio_total WHERE book_id = ?1 AND action_id <= ?2"
        sql += (
            " AND portfolio = coalesce(?3, portfolio) GROUP BY month, portfolio, role, account, rule_id ORDER BY month"
        )
        rows = store.rows(sql, scope.book, scope.as_at, scope.portfolio)
        narrow = scope.role or scope.approach
        return _by_month(row[2:] for row in rows if not narrow or scope.takes(store, *row[:2]))

    def _from_lines(self, scope: Scope) -> dict[str, Totals]:
        sql, values = scope.on_entries(self.store)
        sums = "sum(max(l.amount, 0)), sum(max(-l.amount, 0)), count(*)"
        wanted = f"SELECT substr(n.date, 1, 7), l.account, n.rule_id, {sums} FROM {lines_of(scope)} WHERE {sql}"
        return _by_month(self.store.rows(f"{wanted} GROUP BY 1, 2, 3 ORDER BY 1", *values))


def lines_of(scope: Scope, events: bool = False) -> str:
    """The tables to read lines from, in the order that uses the index on dates."""
    tables = "entry n INDEXED BY entry_by_date CROSS JOIN line l ON l.entry_id = n.id"
    return f"{tables} CROSS JOIN event e ON e.id = n.event_id" if events or scope.where else tables


def memoranda_of(store: Store, term: Term) -> tuple[str, list[Any]]:
    """SQL and its values for the memoranda `m` of a term. Those of a reopened period do not count."""
    scope = term.scope
    live = f"book_id = ?1 AND action_id <= ?2 AND close_id IN {listed(close.id for close in store.closes(scope.as_at))}"
    sql = (
        f"{live} AND kind IN {listed(term.memoranda)} AND date BETWEEN ?3 AND ?4"
        f" AND {scope.on_groups(store, 'group_id')}"
    )
    if FUTURE_PREMIUMS in term.memoranda:
        sql += f" AND id = (SELECT id FROM memorandum WHERE group_id = m.group_id AND kind = m.kind AND {live}"
        sql += " AND date <= ?4 ORDER BY date DESC, id DESC LIMIT 1)"
    return sql, [scope.book, scope.as_at, str(scope.start or "0"), str(scope.end or "9")]


def _by_month(rows: Iterable[Any]) -> dict[str, Totals]:
    months: dict[str, Totals] = {}
    for month, account, rule, *sums in rows:
        _add(months.setdefault(month, {}), [((account, rule), sums)])
    return months


def _add(totals: Totals, more: Iterable[tuple[tuple[str, int], Any]]) -> None:
    for key, (debit, credit, lines) in more:
        was = totals.get(key, (0, 0, 0))
        totals[key] = (was[0] + debit, was[1] + credit, was[2] + lines)
