"""Commands that read the books."""

from __future__ import annotations

from pathlib import Path
from typing import Unpack

import click

from ledger.cli import options
from ledger.cli.printing import format_of, show, viewing, write_lines, write_text
from ledger.reports import accounts as account_reports
from ledger.reports import catalogue
from ledger.reports import journal as listings
from ledger.reports.balances import Balances
from ledger.reports.scope import Filters, describe, resolve
from ledger.reports.table import Table


@click.command(epilog=f"NAME is one of: {', '.join(catalogue.REPORTS)}.")
@options.database
@click.argument("name")
@options.filters
@options.columns
@options.output
def report(
    db: Path, name: str, by: str | None, form: str | None, output: Path | None, **filters: Unpack[Filters]
) -> None:
    """Print a statement, roll-forward or disclosure."""
    with viewing(db, output) as store:
        show(catalogue.report_table(Balances(store), name, resolve(store, filters), by), form, output)


@click.command("trial-balance")
@options.database
@options.filters
@options.columns
@options.output
def trial_balance(db: Path, by: str | None, form: str | None, output: Path | None, **filters: Unpack[Filters]) -> None:
    """Print each account's opening balance, debits, credits and closing balance."""
    with viewing(db, output) as store:
        show(account_reports.trial_balance_table(Balances(store), resolve(store, filters), by), form, output)


@click.command()
@options.database
@options.filters
@click.option("--account", help="Only entries that touch this account or statement line.")
@click.option(
    "--search", default="", metavar="TEXT", help="Only entries whose id, policy, claim, memo or amount matches."
)
@options.output
def journal(
    db: Path, account: str | None, search: str, form: str | None, output: Path | None, **filters: Unpack[Filters]
) -> None:
    """List the journal, one row for each line."""
    with viewing(db, output) as store:
        scope = resolve(store, filters)
        codes = account_reports.accounts_named(store, account, scope)[0] if account else ()
        show(listings.journal(store, scope, codes, search), form, output)


@click.command("t-accounts")
@options.database
@click.argument("accounts", nargs=-1)
@options.filters
@options.output
def t_accounts(
    db: Path, accounts: tuple[str, ...], form: str | None, output: Path | None, **filters: Unpack[Filters]
) -> None:
    """Draw some accounts, or all that have moved, as T-accounts."""
    from ledger.output.text import printable, t_account_lines

    with viewing(db, output) as store:
        scope = resolve(store, filters)
        codes = tuple(code for name in accounts for code in account_reports.accounts_named(store, name, scope)[0])
        found = account_reports.t_accounts(Balances(store), scope, codes)
        if format_of(form, output) == "table" and found:
            drawn = (line for account in found for line in ("", *t_account_lines(account, store.settings.currency)))
            write_lines(output, [printable(describe(store, scope)), *drawn])
        else:
            show(account_reports.t_account_table(store, scope, found), form, output)


@click.command()
@options.database
@click.argument("account")
@options.filters
@options.output
def trace(db: Path, account: str, form: str | None, output: Path | None, **filters: Unpack[Filters]) -> None:
    """List the events behind a balance. ACCOUNT is a code, a name, or a statement line such as incurred_claims."""
    with viewing(db, output) as store:
        scope = resolve(store, filters)
        show(listings.trace(store, scope, *account_reports.accounts_named(store, account, scope)), form, output)


@click.command()
@options.database
@click.argument("id")
@options.book
@options.output
def explain(db: Path, id: str, book: str | None, form: str | None, output: Path | None) -> None:
    """Show an event's or entry's source row or workings, its rule and its lines."""
    import json

    from ledger.output.delimited import json_cell, json_record
    from ledger.output.text import explanation_lines
    from ledger.reports.explain import explain

    with viewing(db, output) as store:
        found = explain(store, id, book)
    if format_of(form, output) == "table":
        write_lines(output, explanation_lines(found))
    elif format_of(form, output) == "json":
        tables = {table.title: [json_record(table, row) for row in table.rows] for table in found.tables}
        whole = {
            "event": found.event,
            **{k: json_cell(v) for k, v in found.about.items()},
            "formula": found.formula,
            "tables": tables,
        }
        write_text(output, lambda stream: stream.write(json.dumps(whole, ensure_ascii=False, indent=2) + "\n"))
    else:
        fields = [("event", found.event), *found.about.items(), *(("formula", step) for step in found.formula)]
        if format_of(form, output) == "csv":
            fields += [
                (f"{t.title} {n}: {c}", cell)
                for t in found.tables
                for n, row in enumerate(t.rows, 1)
                for c, cell in zip(t.columns, row, strict=True)
            ]
        show(Table("Event", ("field", "value"), fields), form, output, *found.tables)


@click.command()
@options.database
@click.argument("first")
@click.argument("second")
@click.option("--report", "name", default="earned-premium", help="The report to compare, or `bridge` for that alone.")
@options.narrowing
@options.output
def compare(
    db: Path, first: str, second: str, name: str, form: str | None, output: Path | None, **filters: Unpack[Filters]
) -> None:
    """Show two books line by line, and bridge one profit to the other."""
    with viewing(db, output) as store:
        scope, other, balances = resolve(store, filters | {"book": first}), store.book_id(second), Balances(store)
        tables = [] if name == "bridge" else [catalogue.compare(balances, name, scope, other).table()]
        tables += [catalogue.bridge(balances, scope, other).table()] * (name in ("bridge", "earned-premium"))
        show(tables[0], form, output, *tables[1:])


@click.command()
@click.argument("db", type=options.PATH, required=False)
@click.option("--rules", is_flag=True, help="Print the standard posting rules, to copy and change.")
@options.output
def accounts(db: Path | None, rules: bool, form: str | None, output: Path | None) -> None:
    """List a ledger's chart of accounts. With no ledger, the standard chart: save it as CSV to make your own."""
    from chart_of_accounts.chart import STANDARD_CHART, read_chart
    from postings.rules import STANDARD_RULES

    if rules:
        write_text(output, lambda stream: stream.write(STANDARD_RULES.read_text(encoding="utf-8")))
    elif db:
        with viewing(db, output) as store:
            show(account_reports.chart_table(store.chart), form, output)
    else:
        show(account_reports.chart_table(read_chart(STANDARD_CHART.read_text(encoding="utf-8"))), form, output)


@click.command()
@options.database
@options.output
def status(db: Path, form: str | None, output: Path | None) -> None:
    """Say what is closed, pending, late and not yet exported, and what looks wrong."""
    from ledger.reports.status import status

    with viewing(db, output) as store:
        show(status(store), form, output)


@click.command()
@options.database
@options.output
def log(db: Path, form: str | None, output: Path | None) -> None:
    """List every action that wrote to the ledger: who, when, why, and its seal."""
    from ledger.reports.status import log

    with viewing(db, output) as store:
        show(log(store), form, output)
