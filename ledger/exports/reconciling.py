"""The general ledger's trial balance against ours."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from ledger.errors import Problems
from ledger.exports import hledger
from ledger.exports.account_map import AccountMap
from ledger.exports.selection import select
from ledger.intake.tables import InputTable
from ledger.output.table import Cell, Table
from ledger.reports.balances import Balances
from ledger.reports.scope import Scope, describe
from ledger.store.queries import entry_id
from ledger.store.store import Store

NAMED = 10
FIGURES = ("ours", "theirs", "difference", "unexported", "unexplained")
CLOSED_YEARLY = ("income", "expense", "oci")


class Comparison(NamedTuple):
    accounts: Table
    unexported: Table  # a stream
    unexplained: list[str]  # the general ledger's codes
    notices: list[str]


def compare(
    store: Store, scope: Scope, table: InputTable, problems: Problems, mapping: AccountMap, profit_from: date | None
) -> Comparison:
    """Balances at the end of the scope, debits positive, by the general ledger's accounts."""
    scope, money = scope.to_date(), store.settings.currency.decimal
    theirs, notices = _read_balances(store, table, problems, mapping)
    yearly = {account.code for account in store.chart if account.type in CLOSED_YEARLY and profit_from}
    balances, net = Balances(store), Counter[str]()
    for span, in_profit in ((scope, False), (scope._replace(start=profit_from), True)):
        for (code, _), (debit, credit, _) in balances.totals(span).items():
            if (code in yearly) == in_profit:
                net[code] += debit - credit
    mapping.require(store.chart, net)
    selection, _ = select(store, scope)

    def waiting(columns: str = "", events: bool = False) -> Iterator[tuple[str, int, str, int, list[Cell]]]:
        wanted = f"l.account, n.id, n.date, l.amount{columns}"
        for code, entry, day, amount, *rest in selection.lines(store, wanted, "ORDER BY n.id", events=events):
            if code not in yearly or day >= str(profit_from):
                yield mapping.accounts[code].code, entry, day, amount, rest

    ours, unexported, counts = Counter[str](), Counter[str](), Counter[str]()
    named, latest = defaultdict[str, list[str]](list), dict[str, int]()
    for code, amount in net.items():
        ours[mapping.accounts[code].code] += amount
    for code, entry, _, amount, _ in waiting():
        unexported[code] += amount
        if latest.get(code) != entry:
            latest[code] = entry
            counts[code] += 1
            named[code] += [entry_id(entry)] * (counts[code] <= NAMED)

    names = {account.code: account.name for account in mapping.accounts.values()}
    figures = {
        code: (ours[code], theirs[code], (gap := ours[code] - theirs[code]), unexported[code], gap - unexported[code])
        for code in sorted(ours.keys() | {code for code in theirs if theirs[code]})
    }
    rows = []
    for code, amounts in figures.items():
        more = [f"and {counts[code] - NAMED:,} more"] * (counts[code] > NAMED)
        rows.append((code, names[code] or None, *map(money, amounts), " ".join(named[code] + more) or None))
    totals = (money(sum(amounts[column] for amounts in figures.values())) for column in range(len(FIGURES)))
    subtitle = f"{describe(store, scope, balance=True)}; debits positive"
    subtitle += f"; income and expenses from {profit_from}" * bool(profit_from)
    accounts = Table(f"Reconciliation: {table.name}", ("account", "name", *FIGURES, "entries"), rows, subtitle)
    accounts.hidden, accounts.footer = ("entries",), [("Total", None, *totals, None)]
    lines = (
        (entry_id(entry), date.fromisoformat(day), code, money(amount), *rest)
        for code, entry, day, amount, rest in waiting(", e.ref, e.type, e.group_name", events=True)
    )
    listing = Table("Unexported entries", ("entry", "date", "account", "amount", "event", "type", "group"), lines)
    unexplained = [code for code, amounts in figures.items() if amounts[-1]]
    if unexplained:
        notices += _hints(store, scope, [code for code in unexplained if code not in theirs])
    return Comparison(accounts, listing, unexplained, notices)


def _read_balances(
    store: Store, table: InputTable, problems: Problems, mapping: AccountMap
) -> tuple[Counter[str], list[str]]:
    """Their balances on the accounts that ours go to. An account on several rows is added up."""
    known = _spellings(store, mapping)
    found, rows, others = Counter[str](), Counter[str](), dict[str, None]()
    for chunk in table.chunks(lambda _: store.settings.currency):
        columns = (chunk.columns.get(n, [None] * len(chunk.rows)) for n in ("account", "debit", "credit", "balance"))
        for row, account, debit, credit, balance in zip(chunk.rows, *columns, strict=True):
            codes = known.get(account) or known.get(_plain(account)) or set()
            if len(codes) > 1:
                cause = f"{account!r} could be {' or '.join(sorted(codes))}. Give the account's code"
                problems.add(cause, table.name, row, table.header("account"))
            elif codes:
                found[min(codes)] += (debit or 0) - (credit or 0) if balance is None else balance
                rows[min(codes)] += 1
            else:
                others[account] = None
    problems.raise_any()
    notices = [f"Ignored, as none of our accounts goes to them: {_some(list(others))}."] * bool(others)
    if repeated := [code for code, number in rows.items() if number > 1]:
        notices.append(f"Added up, as they are on several rows: {_some(repeated)}.")
    return found, notices


def _spellings(store: Store, mapping: AccountMap) -> dict[str, set[str]]:
    """The codes that an account could mean, under each name that our exports give it. A code outranks a name."""
    known, in_hledger = defaultdict[str, set[str]](set), hledger.account_names(store.chart, mapping)
    for ours, (code, name, path) in mapping.accounts.items():
        for spelling in (code, name, path, f"{code} {name}", f"{code} - {name}", f"{code} {path}", in_hledger[ours]):
            known[_plain(spelling)].add(code)
    return known | {account.code: {account.code} for account in mapping.accounts.values()}


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


def _some(words: list[str]) -> str:
    return ", ".join(words[:NAMED]) + f" and {len(words) - NAMED:,} more" * (len(words) > NAMED)


def _hints(store: Store, scope: Scope, absent: list[str]) -> list[str]:
    hints = [f"Taken as nil, as the file does not have them: {_some(absent)}."] * bool(absent)
    if scope.end and (period := store.settings.calendar.containing(scope.end)).end != scope.end:
        wanted = """SELECT min(b.id) FROM batch b JOIN batch_range r ON r.batch_id = b.id WHERE b.book_id = ?1
            AND settings ->> 'summary' AND r.date BETWEEN ?2 AND ?3 AND coalesce(settings ->> 'end', '9') > ?3"""
        if number := store.one(wanted, scope.book, str(period.start), str(scope.end)):
            hints.append(f"Batch {number} summarises {period.name} on a later day. Reconcile at {period.end}.")
    return hints
