"""Commands that export the journal, and reconcile it with the general ledger."""

from __future__ import annotations

from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any, Unpack

import click

from ledger.api.base import FileOptions
from ledger.cli import options
from ledger.cli.printing import PREVIEW_LINES, count, format_of, opened, say, show, viewing
from ledger.reports.scope import Filters
from postings.money import bracketed

LISTED = 20

accounts_option = click.option(
    "--accounts", type=options.PATH, help="A table of account, gl_code and gl_name that maps our accounts to yours."
)


@click.command(
    epilog="FORMAT is beancount, audit or disclosures; or, for a batch, csv, xlsx, hledger, xero, quickbooks, netsuite,"
    " dynamics or a profile file of your own."
)
@options.database
@click.argument("format")
@click.option("-o", "--output", "path", type=options.PATH, required=True, help="The file or folder to write to.")
@options.filters
@accounts_option
@click.option("--encoding", help="The text encoding of the --accounts file, if it cannot be told.")
@click.option("--summary", is_flag=True, help="One line for each period and account, and not every entry.")
@options.pairs_option("--set", "settings", "A setting of the format, such as date_format=dd/mm/yyyy.")
@click.option("--batch", type=options.NUMBER, metavar="N", help="Write an earlier batch again, byte for byte.")
@click.option("--all", is_flag=True, help="For csv, xlsx and hledger: a copy of the whole journal, which is no batch.")
@click.option("--dry-run", is_flag=True, help="Check the batch and show its totals, and write nothing.")
@click.option(
    "--no-check",
    "check",
    flag_value=False,
    default=True,
    help="Do not load the export with Beancount, nor run the audit pack's script.",
)
@options.by
def export(db: Path, format: str, path: Path, **given: Any) -> None:
    """Export to Beancount, for the auditors, or to a general ledger as a recorded batch."""
    with opened(db) as books:
        done = books.export(format, path, **given)
    if done.files:
        what = f"batch {done.batch}{' again' * bool(given['batch'])} to " if done.batch else ""
        where = done.files[0] if len(done.files) == 1 else count(len(done.files), "file")
        totals = f"debits {bracketed(done.debits)}, credits {bracketed(done.credits)}"
        totals = f": {count(done.entries, 'entry', 'entries')}, {totals}" if done.entries else ""
        click.echo(f"{'Would write' if given['dry_run'] else 'Wrote'} {what}{where}{totals}.")
    said = [f"  {file}" for file in done.files[:LISTED]] if len(done.files) > 1 else []
    said += [f"  ... and {len(done.files) - LISTED:,} more"] * (len(done.files) > LISTED)
    said += done.notices
    if given["dry_run"] and done.files:
        said.append("Nothing was written.")
    elif given["all"]:
        said.append("This is a copy, and no batch was recorded.")
    elif given["summary"] and done.batch:
        said.append(f"To see the events behind a line: subledger batches {db} {done.batch} --line 1")
    for line in said:
        click.echo(line)


@click.command()
@options.database
@click.argument("batch", type=options.NUMBER, required=False)
@click.option("--line", type=options.NUMBER, metavar="K", help="List the entries and events behind this line.")
@options.output
def batches(db: Path, batch: int | None, line: int | None, form: str | None, output: Path | None) -> None:
    """List the batches sent to the general ledger, or the lines of one."""
    from ledger.exports.batches import batch_table

    with viewing(db, output) as store:
        show(batch_table(store, batch, line), form, output)


@click.command()
@options.database
@click.argument("file", type=options.PATH)
@options.book
@click.option("--to", "end", type=options.DATE, metavar="DATE", help="The day of their trial balance.")
@click.option("--period", help="Or the period at whose end it stands: 2025, 2025-Q1, 2025-03.")
@click.option(
    "--profit-from",
    type=options.DATE,
    metavar="DATE",
    help="The day from which their income and expense accounts run, if earlier years were closed off.",
)
@accounts_option
@options.file_options
@click.option("--mapping", help="A mapping file, if their trial balance has other headings.")
@options.output
def reconcile(
    db: Path,
    file: Path,
    book: str | None,
    end: datetime | None,
    period: str | None,
    profit_from: datetime | None,
    accounts: Path | None,
    form: str | None,
    output: Path | None,
    **reading: Unpack[FileOptions],
) -> None:
    """Compare the general ledger's trial balance with ours. It fails if a difference is unexplained."""
    filters = Filters(book=book, end=end, period=period)
    with opened(db) as books, books._comparing(file, accounts, filters, profit_from, reading) as found:
        if output:
            books._target(output)
        waiting = any(row[-1] for row in found.accounts.rows)
        if format_of(form, output) == "table" and not output:
            found.unexported.rows = first = list(islice(found.unexported.rows, PREVIEW_LINES))
            found.unexported.notes = ["To list them all, write to a workbook with -o."] * (len(first) == PREVIEW_LINES)
        show(found.accounts, form, output, *[found.unexported] * waiting)
    say(found.notices)
    if found.unexplained:
        accounts_left = count(len(found.unexplained), "account has", "accounts have")
        raise click.ClickException(f"{accounts_left} an unexplained difference: {', '.join(found.unexplained)}.")
    agreed = "Unexported entries explain every difference." if waiting else "The general ledger agrees with ours."
    click.echo(agreed, err=format_of(form, None) != "table")
