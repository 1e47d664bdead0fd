"""The usual tests of a journal. A finding is something to look at, and not an error."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any

from chart_of_accounts import suggest
from ledger.errors import LedgerError
from ledger.output.table import Cell, Table
from ledger.reports.journal import source_sql
from ledger.reports.scope import Scope, describe
from ledger.store.queries import entry_id, standing
from ledger.store.store import Store
from postings.events import CURVE, MANUAL

COLUMNS = ("test", "entry", "date", "event", "type", "amount", "finding", "source", "group")
ROUND_SUM = 1_000
TESTS = {
    "manual": "manual journals",
    "late": "entries posted after their event's date, as its period was closed",
    "reversed": "entries that reverse another, or were reversed",
    "round-sum": f"imported or manual entries whose event is a whole multiple of {ROUND_SUM:,} in its own currency",
    "duplicate": "standing events with the date, group, type, amount, policy and claim of an earlier one",
    "entry-gap": "gaps in the entry numbers, which run through all books and dates",
    "id-gap": "gaps in imported ids that end in a number, where at least half of a series' steps are 1",
}
ENTRIES = "entry n CROSS JOIN event e ON e.id = n.event_id"
ENTERED = "e.close_id IS NULL AND e.reverses IS NULL AND n.reverses IS NULL"

# An entry's number if there is one, the event's number if there is one, and what was found.
Finding = tuple[int | None, int | None, str]


def journal_tests(store: Store, scope: Scope, tests: Sequence[str] = ()) -> Table:
    """One row for each finding. The notes count them, once the rows have been read."""
    for name in tests:
        if name not in TESTS:
            raise LedgerError(f"There is no journal test {name!r}. {suggest(name, list(TESTS))}")
    finder, notes = _Finder(store, scope), list[str]()

    def rows() -> Iterator[tuple[Cell, ...]]:
        for name, meaning in TESTS.items():
            if name in (tests or TESTS):
                store.progress(f"Testing the journal: {name}")
                count = 0
                find: Callable[[], Iterator[Finding]] = getattr(finder, name.replace("-", "_"))
                for finding in find():
                    count += 1
                    yield name, *_row(store, *finding)
                notes.append(f"{name}: {count:,} found. These are {meaning}.")

    subtitle = f"{describe(store, scope)}; an entry's amount is its debits"
    return Table("Journal tests", COLUMNS, rows(), subtitle, notes=notes)


def _row(store: Store, entry: int | None, event: int | None, finding: str) -> tuple[Cell, ...]:
    about = f"""SELECT coalesce((SELECT date FROM entry WHERE id = ?1), e.date), e.ref, e.type,
        (SELECT sum(max(amount, 0)) FROM line WHERE entry_id = ?1), {source_sql()}, e.group_name
        FROM event e WHERE e.id = ?2"""
    day, ref, kind, debits, *rest = store.rows(about, entry, event).fetchone() or (None,) * 6
    amount = None if debits is None else store.settings.currency.decimal(debits)
    return entry_id(entry) if entry else None, day and date.fromisoformat(day), ref, kind, amount, finding, *rest


class _Finder:
    def __init__(self, store: Store, scope: Scope) -> None:
        self.store, self.scope = store, scope
        self.within, self.values = scope.on_entries(store)

    def entries(self, columns: str, condition: str, joins: str = "") -> Iterator[Any]:
        wanted = f"SELECT n.id, e.id, {columns} FROM {ENTRIES} {joins} WHERE {self.within} AND {condition}"
        return self.store.rows(f"{wanted} ORDER BY n.date, n.id", *self.values)

    def manual(self) -> Iterator[Finding]:
        prepared = "SELECT actor FROM manual_journal m JOIN action a ON a.id = action_id WHERE m.id = substr(e.ref, 9)"
        return self.entries(f"'Prepared by ' || ({prepared}) || ': ' || e.memo", f"e.type = '{MANUAL}' AND {ENTERED}")

    def late(self) -> Iterator[Finding]:
        for entry, event, own, posted in self.entries("e.date, n.date", "n.date != e.date"):
            days = (date.fromisoformat(posted) - date.fromisoformat(own)).days
            yield entry, event, f"Dated {own}, and posted {days:,} day{'s' * (days != 1)} later"

    def reversed(self) -> Iterator[Finding]:
        undoing = f"LEFT JOIN entry r ON r.reverses = n.id AND r.action_id <= {self.scope.as_at:d}"
        why = "SELECT coalesce(detail ->> 'reason', 'posted again after an import') FROM action"
        columns = f"n.reverses, r.id, ({why} WHERE id = coalesce(r.action_id, n.action_id))"
        for entry, event, undone, by, reason in self.entries(columns, "(n.reverses OR r.id)", undoing):
            link = f"Reverses {entry_id(undone)}" if undone else f"Reversed by {entry_id(by)}"
            yield entry, event, f"{link}: {reason}"

    def round_sum(self) -> Iterator[Finding]:
        home = self.store.settings.currency
        for entry, event, group, amount in self.entries(
            "n.group_id, e.amount", f"{ENTERED} AND e.amount AND e.amount % {ROUND_SUM} = 0"
        ):
            currency = self.store.versions[group].currency if group else home
            if amount % (ROUND_SUM * 10**currency.digits) == 0:
                yield entry, event, f"Exactly {currency.code} {currency.show(amount)}"

    def duplicate(self) -> Iterator[Finding]:
        """The earlier event may lie outside the filters, as when its copy came late."""
        alike = "e.date, e.group_name, e.type, e.amount, e.policy, e.claim, e.component, e.book"
        # Events of no amount are told apart by their risk and discount.
        alike += ", iif(e.amount, 0, e.risk), iif(e.amount, 0, e.discount)"
        copies = f"""SELECT * FROM (SELECT e.id, min(e.id) OVER (PARTITION BY {alike}) AS first FROM event e NOT INDEXED
            WHERE e.close_id IS NULL AND e.type != '{CURVE}' AND {standing(self.scope.as_at)}) WHERE id != first"""
        for event, first in self.store.rows(f"{copies} ORDER BY id"):
            if entry := self.entry_of(event):
                ref, source = self.store.rows(f"SELECT ref, {source_sql()} FROM event e WHERE id = ?", first).fetchone()
                yield entry, event, f"Like {ref} ({source})"

    def entry_gap(self) -> Iterator[Finding]:
        """The chain says which numbers were given out, so that a gap at the end shows too."""
        given = "SELECT coalesce(max(last_id), 0) + 1 FROM link WHERE table_name = 'entry' AND action_id <= ?1"
        numbers = f"SELECT id FROM entry WHERE action_id <= ?1 UNION ALL {given}"
        steps = f"SELECT lag(id, 1, 0) OVER (ORDER BY id) AS before, id FROM ({numbers})"
        for before, after in self.store.rows(f"SELECT * FROM ({steps}) WHERE id > before + 1", self.scope.as_at):
            yield None, None, f"{_missing(entry_id(before + 1), entry_id(after - 1))}. Run `subledger verify`."

    def id_gap(self) -> Iterator[Finding]:
        """A series is read across the whole ledger, or else a filter would make gaps of its own."""
        ids = f"""SELECT id, rtrim(ref, '0123456789') AS series, ref FROM event WHERE source_id IS NOT NULL
            AND type != '{CURVE}' AND action_id <= ? AND ref NOT GLOB 'row-{"[0-9a-f]" * 20}-*'"""
        digits = f"SELECT id, series, substr(ref, length(series) + 1) AS digits FROM ({ids})"
        steps = f"""SELECT id, series, digits + 0 AS number, lag(digits) OVER along AS before,
            lag(id) OVER along AS other FROM ({digits}) WHERE length(digits) BETWEEN 1 AND 18
            WINDOW along AS (PARTITION BY series ORDER BY digits + 0, id)"""
        shares = f"""SELECT *, sum(iif(number = before + 1, 1, -1)) OVER (PARTITION BY series) AS regular
            FROM ({steps}) WHERE number > before + 0"""
        gaps = f"SELECT * FROM ({shares}) WHERE regular >= 0 AND number > before + 1 ORDER BY series, number"
        for event, series, number, before, other, _ in self.store.rows(gaps, self.scope.as_at):
            if self.entry_of(event) or self.entry_of(other):
                first, last = (f"{series}{n:0{len(before)}d}" for n in (int(before) + 1, number - 1))
                yield None, event, f"{_missing(first, last)} before this id"

    def entry_of(self, event: int) -> int | None:
        """An event's latest entry within the filters."""
        wanted = f"SELECT max(n.id) FROM {ENTRIES.replace(' n ', ' n INDEXED BY entry_by_event ')}"
        entry: int | None = self.store.one(f"{wanted} WHERE n.event_id = ? AND {self.within}", event, *self.values)
        return entry


def _missing(first: str, last: str) -> str:
    return f"{first} is missing" if first == last else f"{first} to {last} are missing"
