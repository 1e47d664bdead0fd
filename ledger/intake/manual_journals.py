"""Reading a manual journal's table, and holding it for approval."""

from __future__ import annotations

from datetime import date

from chart_of_accounts import suggest
from ledger.bookkeeping.corrections.accountability import required
from ledger.bookkeeping.corrections.manual import hold, journal_faults
from ledger.errors import Problems
from ledger.intake.tables import InputTable
from ledger.store.queries.manual_journals import PreparedLine
from ledger.store.store import Store
from ledger.store.writing import writing
from postings.money import Currency

COLUMNS = ("account", "debit", "credit", "group", "memo")


def prepare(
    store: Store,
    table: InputTable,
    problems: Problems,
    book: str | None,
    day: date,
    group: str | None,
    reason: str,
    by: str,
) -> int:
    """Check a journal and hold it for approval. Gives its number."""
    reason, by = required("a reason", reason), required("the preparer's name", by)
    with writing(store, "prepare", by, reason=reason, file=table.name, sha256=table.sha256) as writer:
        book = store.books[store.book_id(book)].name
        lines, groups = _read_lines(store, table, problems, group)
        if len(groups) > 1:
            cause = f"a journal is for one group, and this has {', '.join(sorted(groups))}"
            problems.add(cause, table.name, column="group")
        problems.raise_any()
        found = store.group(groups.pop()) if groups else None
        for row, cause in journal_faults(store, book, found, lines):
            problems.add(cause, table.name, row, "account" if row else "")
        problems.raise_any()
        return hold(writer, book, day, found, reason, lines)


def _read_lines(
    store: Store, table: InputTable, problems: Problems, group: str | None
) -> tuple[list[PreparedLine], set[str]]:
    """The lines, and every group that they or the user named."""

    def currency_of(name: str | None) -> Currency:
        found = store.groups.get(name or group or "")
        return found.currency if found else store.settings.currency

    lines, groups = [], {group} if group else set()
    for chunk in table.chunks(currency_of):
        columns = [chunk.columns.get(name, [None] * len(chunk.rows)) for name in COLUMNS]
        for row, name, debit, credit, own_group, memo in zip(chunk.rows, *columns, strict=True):
            if own_group:
                groups.add(own_group)
            if not (account := store.chart.find(name)):
                hint = suggest(name, [*store.chart.by_code, *store.chart.by_key])
                problems.add(f"unknown account {name!r}. {hint}", table.name, row, "account")
            elif bool(debit) == bool(credit):
                problems.add("give an amount in debit or in credit, and not in both", table.name, row, "debit")
            else:
                lines.append(PreparedLine(account.code, (debit or 0) - (credit or 0), memo, row))
    return lines, groups
