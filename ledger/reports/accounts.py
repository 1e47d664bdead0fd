"""The chart, the trial balance and T-accounts."""

from __future__ import annotations

from collections import Counter
from datetime import date
from typing import NamedTuple

from chart_of_accounts import suggest
from chart_of_accounts.chart import Account, Chart
from chart_of_accounts.layouts import layout
from ledger.errors import LedgerError
from ledger.reports.balances import Balances, Term, lines_of
from ledger.reports.figures import Figure, Row, Statement, total
from ledger.reports.scope import Scope, describe, periods_of
from ledger.reports.statements import statement
from ledger.reports.table import Table
from ledger.store.store import Store

# Past this many lines, a T-account adds them up by month and type of event.
ITEMISED = 60


def accounts_named(store: Store, text: str, scope: Scope) -> tuple[tuple[str, ...], str]:
    """The accounts that a user means, and a name for them: a statement line, or an account's code, key or name."""
    chart, text = store.chart, str(text).strip()
    if text not in chart.by_code:
        for report in (layout(name) for name in ("position", "earned-premium", "summarised-margin")):
            if any(line.line == text for line in report.lines):
                figure = statement(Balances(store), report, scope).figure(text) or Figure()
                codes = tuple(sorted({code for term in figure.terms for code in term.accounts}))
                if len(codes) != 1:
                    return codes, f"{text} (accounts {', '.join(codes)})"
                text = codes[0]
                break
    if not (account := chart.find(text)):
        hint = suggest(text, [*chart.by_key, *chart.by_code])
        raise LedgerError(
            f"There is no account or statement line {text!r}. {hint} `subledger accounts` lists the chart."
        )
    return (account.code,), f"{account.code} {account.name}"


def chart_table(chart: Chart) -> Table:
    return Table("Chart of accounts", Account._fields, list(chart))


def trial_balance(balances: Balances, scope: Scope, by: str | None = None) -> Statement:
    """Balances are positive as debits. With `by`, there is a closing balance for each period too."""
    store = balances.store
    periods = periods_of(store, scope, by) if by else []
    columns = {"opening": "Opening", "debit": "Debits", "credit": "Credits", "closing": "Closing"}
    columns |= {period.name: period.name for period in periods}
    spans = [Term(scope.before(), ()), Term(scope, (), side="debit"), Term(scope, (), -1, side="credit")]
    spans += [Term(span.to_date(), ()) for span in (scope, *(scope.over(period) for period in periods))]
    rows = []
    for account in store.chart:
        terms = [span._replace(accounts=(account.code,)) for span in spans]
        row = Row(account.code, account.name, [Figure(balances.value(term), (term,)) for term in terms])
        rows += [] if row.empty else [row]
    rows.append(Row("total", "Total", [total(row.figures[i] for row in rows) for i in range(len(columns))], "total"))
    subtitle = f"{describe(store, scope)}; credit balances in brackets"
    return Statement(
        "trial-balance", "Trial balance", subtitle, store.settings.currency, columns, rows, keys=("account", "name")
    )


def trial_balance_table(balances: Balances, scope: Scope, by: str | None = None) -> Table:
    """The total is a footer, so that a program can add up the rows."""
    table = trial_balance(balances, scope, by).table()
    *table.rows, last = table.rows
    table.footer, table.styles = [(None, *last[1:])], ()
    return table


class TAccount(NamedTuple):
    """Debits on the left and credits on the right, each as date, particulars and amount."""

    account: Account
    opening: int
    debits: list[tuple[date, str, int]]
    credits: list[tuple[date, str, int]]
    closing: int


def t_accounts(balances: Balances, scope: Scope, codes: tuple[str, ...] = ()) -> list[TAccount]:
    """The accounts asked for, or else all that have a balance or have moved."""
    store, found = balances.store, []
    for account in store.chart:
        term = Term(scope, (account.code,))
        lines = sum(count for (code, _), (_, _, count) in balances.totals(scope).items() if code == account.code)
        opening = balances.value(term._replace(scope=scope.before()))
        if account.code in codes if codes else lines or opening:
            moves = _itemised(store, term) if lines <= ITEMISED else _summarised(balances, term)
            debits = [(day, what, amount) for day, what, amount in moves if amount > 0]
            credits = [(day, what, -amount) for day, what, amount in moves if amount < 0]
            found.append(TAccount(account, opening, debits, credits, opening + balances.value(term)))
    return found


def t_account_table(store: Store, scope: Scope, accounts: list[TAccount]) -> Table:
    money = store.settings.currency.decimal
    rows = []
    for account, opening, debits, credits, _ in accounts:
        moves = sorted([*debits, *((day, what, -amount) for day, what, amount in credits)], key=lambda move: move[0])
        balance = 0
        for day, what, amount in [(scope.start, "opening balance", opening)] * bool(opening) + [*moves]:
            balance += amount
            rows.append(
                (account.code, account.name, day, what, money(max(amount, 0)), money(max(-amount, 0)), money(balance))
            )
    columns = ("account", "name", "date", "particulars", "debit", "credit", "balance")
    return Table("T-accounts", columns, rows, describe(store, scope))


def _itemised(store: Store, term: Term) -> list[tuple[date, str, int]]:
    sql, values = term.on_lines(store)
    wanted = f"SELECT n.date, e.type, e.ref, e.close_id, l.amount FROM {lines_of(term.scope, True)} WHERE {sql}"
    rows = store.rows(f"{wanted} ORDER BY n.date, n.id", *values)
    return [
        (date.fromisoformat(day), kind if derived else f"{kind} {ref}", amount)
        for day, kind, ref, derived, amount in rows
    ]


def _summarised(balances: Balances, term: Term) -> list[tuple[date, str, int]]:
    sums: Counter[tuple[date, str, bool]] = Counter()
    for month, totals in balances.by_month(term.scope):
        for (code, rule), (debit, credit, _) in totals.items():
            if code in term.accounts and month.end:
                kind = f"{balances.store.rules.by_id[rule].event} (month)"
                sums[month.end, kind, True] += debit
                sums[month.end, kind, False] -= credit
    return [(day, kind, amount) for (day, kind, _), amount in sums.items()]
