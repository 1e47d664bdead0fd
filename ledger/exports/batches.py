"""The record of what went to the general ledger, and the way back from a line of it to its events."""

from __future__ import annotations

import json
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple

from chart_of_accounts.profiles import Profile
from ledger.errors import LedgerError
from ledger.exports.account_map import AccountMap, GLAccount
from ledger.exports.journals import Plan, journals
from ledger.exports.selection import Day, Selection
from ledger.output.table import Cell, Table
from ledger.reports.scope import Scope
from ledger.store.database import digest
from ledger.store.queries import entry_id
from ledger.store.queries.selecting import SOURCE
from ledger.store.store import Store
from ledger.store.writing import ActionWriter, as_json


class Batch(NamedTuple):
    plan: Plan
    entries: int
    debits: int
    credits: int
    files: dict[str, str]  # each file's name and SHA-256, in order

    def record(self, writer: ActionWriter) -> None:
        plan, (scope, days) = self.plan, self.plan.selection
        kept = {"profile": plan.profile._asdict(), "mapping": plan.mapping._asdict(), "summary": plan.summary}
        number = writer.add(
            "batch",
            action_id=writer.action_id,
            book_id=scope.book,
            format=plan.format,
            settings=as_json(kept | {"end": scope.end and scope.end.isoformat()}),
            entries=self.entries,
            debits=self.debits,
            credits=self.credits,
            files=as_json(self.files),
        )
        ranges = [(n, number, scope.book, *day) for n, day in enumerate(days, writer.next_id("batch_range"))]
        writer.append("batch_range", ("id", "batch_id", "book_id", *Day._fields), ranges)


def load_batch(store: Store, number: int) -> Batch:
    last = store.one("SELECT max(id) FROM batch") or 0
    if not 1 <= number <= last:
        raise LedgerError(
            f"There is no batch {number}. {f'The last is {last}.' if last else 'None has been exported.'}"
        )
    wanted = "SELECT book_id, format, settings, entries, debits, credits, files FROM batch WHERE id = ?"
    with store._damage("batch"):
        book, form, settings, entries, debits, credits, files = store.rows(wanted, number).fetchone()
        kept = json.loads(settings)
        days = store.rows(
            "SELECT date, first_entry, last_entry FROM batch_range WHERE batch_id = ? ORDER BY id", number
        )
        selection = Selection(Scope(book, end=kept["end"] and date.fromisoformat(kept["end"])), [Day(*d) for d in days])
        accounts = {code: GLAccount(*theirs) for code, theirs in kept["mapping"]["accounts"].items()}
        mapping = AccountMap(kept["mapping"]["file"], accounts)
        plan = Plan(form, Profile(**kept["profile"]), mapping, kept["summary"], selection, number)
        return Batch(plan, entries, debits, credits, json.loads(files))


def spare_batches(store: Store, path: Path) -> None:
    """Refuse to write over the file of a batch, whatever it is called now."""
    if path.is_file() and store.one("SELECT 1 FROM batch"):
        wanted = "SELECT b.id FROM batch b, json_each(b.files) WHERE value = ?"
        if number := store.one(wanted, digest(path)):
            raise LedgerError(f"{path} holds batch {number}, and is left as it is. Choose another name.")


def batch_table(store: Store, number: int | None = None, line: int | None = None) -> Table:
    """Every batch, the lines of one, or the entries behind one of its lines."""
    if number is None:
        if line is not None:
            raise LedgerError("Name the batch that the line is in.")
        return _all_batches(store)
    batch = load_batch(store, number)
    return _lines(store, batch) if line is None else _behind(store, batch.plan, line)


def _all_batches(store: Store) -> Table:
    money = store.settings.currency.decimal
    found = store.rows(
        """SELECT b.id, a.at, a.actor, book_id, format, iif(settings ->> 'summary', 'summary', 'detail'),
        (SELECT min(date) FROM batch_range WHERE batch_id = b.id),
        (SELECT max(date) FROM batch_range WHERE batch_id = b.id), entries, debits, credits, files
        FROM batch b JOIN action a ON a.id = b.action_id ORDER BY b.id"""
    )
    rows = []
    for number, at, actor, book, form, level, first, last, entries, debits, credits, text in found:
        files, dates = json.loads(text), map(date.fromisoformat, (first, last))
        about = (number, at, actor, store.books[book].name, form, level, *dates, entries, money(debits), money(credits))
        rows.append((*about, next(iter(files)), len(files), " ".join(files.values())))
    columns = ("batch", "exported", "by", "book", "format", "level", "from", "to", "entries", "debits", "credits")
    return Table("Batches", (*columns, "file", "files", "sha256"), rows, hidden=("sha256",))


def _lines(store: Store, batch: Batch) -> Table:
    plan, money = batch.plan, store.settings.currency.decimal
    rows = (
        (number, journal.journal, journal.date, *plan.mapping.accounts[code][:2], code)
        + (money(max(amount, 0)), money(max(-amount, 0)), journal.event)
        for journal in journals(store, plan)
        for number, code, amount, _ in journal.lines
    )
    return Table(
        f"Batch {plan.batch}",
        ("line", "journal", "date", "account", "name", "subledger_account", "debit", "credit", "event"),
        rows,
        f"{plan.profile.title}, book {store.books[plan.selection.scope.book].name}, {store.settings.currency.code}",
        hidden=() if plan.mapping.file else ("subledger_account",),
        footer=[(None, "Total", None, None, None, None, money(batch.debits), money(batch.credits), None)],
        notes=[f"SHA-256 of {name}: {hashed}" for name, hashed in batch.files.items()],
    )


def _behind(store: Store, plan: Plan, number: int) -> Table:
    found = ((journal, line) for journal in journals(store, plan) for line in journal.lines if line.number == number)
    journal, line = next(found, (None, None))
    if not journal or not line:
        raise LedgerError(f"Batch {plan.batch} has no line {number}. `subledger batches` lists a batch's lines.")
    money, currency = store.settings.currency.decimal, store.settings.currency.code
    columns = f"n.id, e.ref, n.date, e.type, l.amount, {SOURCE}, e.group_name, e.memo"
    if plan.summary:
        period = store.settings.calendar.containing(journal.date)
        selection, rest = plan.selection.between(period.start, period.end), "AND l.account = ? ORDER BY n.id"
        lines = selection.lines(store, columns, rest, line.account)
    else:
        entry = int(journal.journal[1:])
        selection = plan.selection._replace(days=[Day(journal.date.isoformat(), entry, entry)])
        lines = selection.lines(store, columns, "AND l.amount LIMIT 1 OFFSET ?", journal.lines.index(line))

    def rows() -> Iterator[tuple[Cell, ...]]:
        total = 0
        for entry, ref, day, kind, amount, *others in lines:
            total += amount
            yield entry_id(entry), ref, date.fromisoformat(day), kind, money(amount), *others
        table.footer.append(("Total", None, None, None, money(total), None, None, None))

    table = Table(
        f"Entries behind batch {plan.batch} line {number}",
        ("entry", "event", "date", "type", "amount", "source", "group", "memo"),
        rows(),
        f"{journal.journal}, {line.account} {store.chart.by_code[line.account].name}, {currency}; debits positive",
    )
    return table
