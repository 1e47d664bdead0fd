"""A manual journal that waits, for its approver to read."""

from __future__ import annotations

from ledger.bookkeeping.corrections.manual import waiting_journal
from ledger.output.table import Table
from ledger.store.store import Store


def as_prepared(store: Store, number: int) -> Table:
    journal = waiting_journal(store, number)
    currency = store.groups[journal.group].currency if journal.group else store.settings.currency
    rows = []
    for line in journal.lines:
        debit, credit = currency.decimal(max(line.amount, 0)), currency.decimal(max(-line.amount, 0))
        rows.append((line.account, store.chart.by_code[line.account].name, debit, credit, line.memo))
    group = f"group {journal.group}, " if journal.group else ""
    about = f"Book {journal.book}, {group}{journal.date}, {currency.code}, prepared by {journal.preparer}"
    return Table(f"Journal {number}: {journal.reason}", ("account", "name", "debit", "credit", "memo"), rows, about)
