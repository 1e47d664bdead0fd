"""The journal lines behind some terms, in order of date. The monthly totals let a page start anywhere."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import Any, NamedTuple

from ledger.reports.balances import Balances, Term
from ledger.reports.scope import Scope
from ledger.reports.table import Cell
from ledger.store.journal_table import JOURNAL, journal_row
from ledger.store.queries.lines import JOURNAL_LINE, WITH_EVENTS, JournalLine
from ledger.store.queries.selecting import SOURCE, line_tables, lines_in
from ledger.store.store import Store
from postings.periods import month_end

# A group with fewer events than this is read through them, which is quicker than passing every other group's.
FEW_EVENTS = 20_000
BY_EVENT = (
    "event e INDEXED BY event_by_group CROSS JOIN entry n INDEXED BY entry_by_event ON n.event_id = e.id"
    " CROSS JOIN line l ON l.entry_id = n.id"
)


class Line(NamedTuple):
    entry: int
    number: int
    amount: int  # with the sign that it has in the figure
    running: int


@dataclass
class _Month:
    terms: list[Term] = field(default_factory=list)
    count: int = 0
    amount: int = 0


class Lines:
    def __init__(self, balances: Balances, terms: Iterable[Term]) -> None:
        self.balances, self.store = balances, balances.store
        self._months: dict[str, _Month] = {}
        self._few: dict[str, bool] = {}
        # By account and type of event.
        self.counts: Counter[tuple[str, str]] = Counter()
        self.amounts: Counter[tuple[str, str]] = Counter()
        for term in terms:
            months = set()
            for name, account, rule, count, amount in self._summary(term):
                month, key = self._months.setdefault(name, _Month()), (account, self.store.rules.by_id[rule].event)
                month.count += count
                month.amount += amount
                self.counts[key] += count
                self.amounts[key] += amount
                months.add(name)
            for name in months:
                self._months[name].terms.append(term._replace(scope=_within(term.scope, name)))
        self.count, self.amount = self.counts.total(), self.amounts.total()

    def after(self, skipped: int = 0) -> Iterator[Line]:
        """Whole months are passed by their totals, so only the month that a page starts in is read."""
        running = 0
        for _, month in sorted(self._months.items()):
            if skipped >= month.count:
                skipped, running = skipped - month.count, running + month.amount
                continue
            rows = self._read(month)
            running += sum(row[3] for row in islice(rows, skipped))
            skipped = 0
            for _, entry, number, amount in rows:
                running += amount
                yield Line(entry, number, amount, running)

    def _read(self, month: _Month) -> Iterator[tuple[str, int, int, int]]:
        selects, values = [], []
        for term in month.terms:
            source, own = self._source(term)
            selects.append(f"SELECT n.date, n.id, l.number, {term.sign:d} * l.amount FROM {source}")
            values += own
        return self.store.rows(f"{' UNION ALL '.join(selects)} ORDER BY 1, 2, 3", *values)

    def _summary(self, term: Term) -> Iterator[tuple[str, str, int, int, int]]:
        """Month, account, rule, the number of lines, and their sum."""
        if term.needs_events:
            yield from self._counted(term)
            return
        for part, totals in self.balances.by_month(term.scope):
            mixed = set()
            for (account, rule), (debit, credit, count) in totals.items():
                if account in term.accounts and (term.rules is None or rule in term.rules):
                    amount = term.of({(account, rule): (debit, credit, count)})
                    # The totals count both sides together.
                    if term.side and debit and credit:
                        mixed.add((account, rule))
                    elif amount or not term.side:
                        yield str(part.start)[:7], account, rule, count, amount
            if mixed:
                accounts, rules = zip(*mixed, strict=True)
                narrow = term._replace(scope=part, accounts=tuple(set(accounts)), rules=frozenset(rules))
                yield from (row for row in self._counted(narrow) if row[1:3] in mixed)

    def _counted(self, term: Term) -> Iterator[tuple[str, str, int, int, int]]:
        source, values = self._source(term)
        wanted = f"substr(n.date, 1, 7), l.account, n.rule_id, count(*), {term.sign:d} * sum(l.amount)"
        return self.store.rows(f"SELECT {wanted} FROM {source} GROUP BY 1, 2, 3", *values)

    def _source(self, term: Term) -> tuple[str, list[Any]]:
        sql, values = lines_in(self.store, term)
        if group := term.scope.group:
            if group not in self._few:
                beyond = f"SELECT 1 FROM event WHERE group_name = ? LIMIT 1 OFFSET {FEW_EVENTS}"
                self._few[group] = not self.store.one(beyond, group)
            if self._few[group]:
                return f"{BY_EVENT} WHERE e.group_name = ? AND {sql}", [group, *values]
        return f"{line_tables(term.scope, term.needs_events)} WHERE {sql}", values


def _within(scope: Scope, month: str) -> Scope:
    first = date.fromisoformat(f"{month}-01")
    last = month_end(first)
    return scope._replace(start=max(first, scope.start or first), end=min(last, scope.end or last))


def particulars(store: Store, line: Line, columns: Sequence[str]) -> list[Cell]:
    """Some of the journal's columns for a line, or its `source`."""
    *found, source = store.rows(
        f"SELECT {JOURNAL_LINE}, {SOURCE} FROM {WITH_EVENTS} WHERE n.id = ? AND l.number = ?",
        line.entry,
        line.number,
    ).fetchone()
    row = dict(zip(JOURNAL, journal_row(store, JournalLine._make(found)), strict=True), source=source)
    return [row[column] for column in columns]
