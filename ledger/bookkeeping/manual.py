"""Manual journals: one person prepares, and another approves. Names are recorded, not authenticated."""

from __future__ import annotations

import json
from datetime import date

from chart_of_accounts import suggest
from ledger.bookkeeping.corrections import required, same_person
from ledger.errors import LedgerError, Problems
from ledger.intake.tables import Table
from ledger.outcomes import Correction
from ledger.reports.table import Table as Listing
from ledger.store.entries import EntryWriter
from ledger.store.queries import exchange_rates
from ledger.store.store import Store
from ledger.store.writing import as_json, writing
from postings.events import MANUAL
from postings.exchange import MissingRate
from postings.groups import Group
from postings.money import Currency, translate

MANUAL_RULE = 1
UNDECIDED = """NOT EXISTS (SELECT 1 FROM event WHERE ref = 'journal:' || m.id)
    AND m.id NOT IN (SELECT detail ->> 'journal' FROM action WHERE kind = 'reject')"""


def prepare(
    store: Store, table: Table, problems: Problems, book: str | None, day: date, group: str | None, reason: str, by: str
) -> int:
    """Check a journal and hold it for approval. Gives its number."""
    reason, by = required("a reason", reason), required("the preparer's name", by)
    with writing(store, "prepare", by, reason=reason, file=table.name, sha256=table.sha256) as writer:
        held = store.books[store.book_id(book)]

        def currency_of(name: str | None) -> Currency:
            found = store.groups.get(name or group or "")
            return found.currency if found else store.settings.currency

        lines, groups = [], {group} if group else set()
        for chunk in table.chunks(currency_of):
            columns = [
                chunk.columns.get(n, [None] * len(chunk.rows)) for n in ("account", "debit", "credit", "group", "memo")
            ]
            for row, name, debit, credit, own_group, memo in zip(chunk.rows, *columns, strict=True):
                groups |= {own_group} - {None}
                if not (account := store.chart.find(name)):
                    hint = suggest(name, [*store.chart.by_code, *store.chart.by_key])
                    problems.add(f"unknown account {name!r}. {hint}", table.name, row, "account")
                elif bool(debit) == bool(credit):
                    problems.add("give an amount in debit or in credit, and not in both", table.name, row, "debit")
                else:
                    lines.append((account.code, (debit or 0) - (credit or 0), memo, row))
        if len(groups) > 1:
            problems.add(
                f"a journal is for one group, and this has {', '.join(sorted(groups))}", table.name, column="group"
            )
        problems.raise_any()
        found = store.group(groups.pop()) if groups else None
        for row, cause in _faults(store, held.name, found, lines):
            problems.add(cause, table.name, row, "account" if row else "")
        problems.raise_any()
        about = {"date": day.isoformat(), "group_name": found and found.name, "book": held.name, "reason": reason}
        return writer.add("manual_journal", action_id=writer.action_id, lines=as_json(lines), **about)


def approve(store: Store, number: int, by: str) -> Correction:
    by = required("the approver's name", by)
    with writing(store, "approve", by, journal=number) as writer:
        day, name, book, reason, text, preparer = _pending(store, number)
        if same_person(preparer, by):
            raise LedgerError(f"{preparer} prepared journal {number}, so someone else must approve it.")
        group, held = store.group(name) if name else None, json.loads(text)
        if faults := _faults(store, book, group, held):
            raise LedgerError(f"Journal {number} can no longer post: {faults[0][1]}")
        lines, originals, rate = [(code, amount) for code, amount, *_ in held], None, None
        if group and group.currency != (home := store.settings.currency):
            try:
                rate = exchange_rates(store).on(group.currency.code, day)
            except MissingRate as error:
                raise LedgerError(f"Journal {number} cannot post: {error}") from None
            originals = [amount for _, amount in lines]
            amounts = [translate(amount, rate, group.currency, home) for amount in originals]
            # The largest line takes the rounding.
            amounts[amounts.index(max(amounts, key=abs))] -= sum(amounts)
            lines = [(code, amount) for (code, _), amount in zip(lines, amounts, strict=True)]
        posted = max(day, store.first_open_day())
        event = writer.add(
            "event",
            action_id=writer.action_id,
            ref=f"journal:{number}",
            version=0,
            date=day,
            posted=posted if posted != day else None,
            group_name=name,
            type=MANUAL,
            amount=sum(amount for _, amount, *_ in held if amount > 0),
            book=book,
            memo=reason,
        )
        journal = EntryWriter(writer)
        journal.post(event, store.book_id(book), group.id if group else 0, posted, MANUAL_RULE, lines, originals, rate)
        journal.finish()
        late = [f"{day} is in a closed period, so the journal is posted on {posted} and marked late."] * (posted != day)
        return Correction(writer.action_id, 1, 1, late)


def reject(store: Store, number: int, reason: str, by: str | None) -> None:
    with writing(store, "reject", by, journal=number, reason=required("a reason", reason)):
        _pending(store, number)


def as_prepared(store: Store, number: int) -> Listing:
    """A journal that waits, for its approver to read."""
    day, name, book, reason, lines, preparer = _pending(store, number)
    currency = store.groups[name].currency if name else store.settings.currency
    rows = [
        (
            code,
            store.chart.by_code[code].name,
            currency.decimal(max(amount, 0)),
            currency.decimal(max(-amount, 0)),
            memo,
        )
        for code, amount, memo, _ in json.loads(lines)
    ]
    about = f"Book {book}, {f'group {name}, ' if name else ''}{day}, {currency.code}, prepared by {preparer}"
    return Listing(f"Journal {number}: {reason}", ("account", "name", "debit", "credit", "memo"), rows, about)


def _pending(store: Store, number: int) -> tuple[str, str | None, str, str, str, str]:
    found: tuple[str, str | None, str, str, str, str] | None = store.rows(
        "SELECT date, group_name, book, reason, lines, actor FROM manual_journal m JOIN action a ON a.id = action_id"
        " WHERE m.id = ?",
        number,
    ).fetchone()
    if not found:
        raise LedgerError(f"There is no manual journal {number}. `subledger status` lists those that wait.")
    decided = store.rows(
        "SELECT kind, actor, at FROM action WHERE kind IN ('approve', 'reject')"
        " AND detail ->> 'journal' = ? AND id <= ?",
        number,
        store.last_action,
    ).fetchone()
    if decided:
        kind, actor, at = decided
        raise LedgerError(f"Journal {number} was already {kind.removesuffix('e')}ed by {actor} at {at}.")
    return found


def _faults(
    store: Store, book: str, group: Group | None, lines: list[tuple[str, int, str, int]]
) -> list[tuple[int | None, str]]:
    held = store.books[store.book_id(book)]
    computed = held.policies_for(group.portfolio if group else "").measurement == "computed"
    faults: list[tuple[int | None, str]] = []
    for code, _, _, row in lines:
        account = store.chart.by_code[code]
        what = f"{account.code} {account.name}"
        if account.measured and computed:
            faults.append(
                (row, f"{what} is a measured balance in the computed book {book}. Correct its events or estimates.")
            )
        elif account.measured and not group:
            faults.append((row, f"{what} belongs to a group of contracts. Name one with --group."))
        elif account.measured and not account.in_oci and group and group.held != (account.line == "reinsurance_asset"):
            faults.append((row, f"{what} is not an account for a group whose role is {group.role}"))
    debits, credits = (sum(sign * amount for _, amount, *_ in lines if sign * amount > 0) for sign in (1, -1))
    if not lines or debits != credits:
        show = (group.currency if group else store.settings.currency).show
        faults.append(
            (
                None,
                f"the journal does not balance: debits {show(debits)}, credits {show(credits)}"
                if lines
                else "it has no lines",
            )
        )
    return faults
