"""Commands that control the general ledger's feed."""

from __future__ import annotations

from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any, Unpack

import click

from ledger.cli import options
from ledger.cli.opening import opened, viewing
from ledger.cli.printing import PREVIEW_LINES, format_of, on_screen, show
from ledger.cli.terminal import say, tell
from ledger.service import feed
from ledger.service.exporting import control_totals
from ledger.service.files import FileOptions
from postings.phrases import count


@click.command()
@options.database
@click.argument("batch", type=options.NUMBER, required=False)
@click.option("--line", type=options.NUMBER, metavar="K", help="List the entries and events behind this line.")
@options.output
def batches(db: Path, batch: int | None, line: int | None, form: str | None, output: Path | None) -> None:
    """List the batches sent to the general ledger, or the lines of one."""
    with viewing(db, output) as store:
        show(feed.batches(store, batch, line=line), form, output)


@click.command("mark-exported")
@options.database
@options.book
@options.dates
@click.option("--openings", is_flag=True, help="Only the entries of opening balances.")
@click.option(
    "--import", "from_import", type=options.NUMBER, metavar="ACTION", help="Only the entries of this import's events."
)
@options.reason
@click.option("--dry-run", is_flag=True, help="Show how many entries it would mark, and change nothing.")
@options.by
def mark_exported(db: Path, reason: str, dry_run: bool, **chosen: Any) -> None:
    """Record that the general ledger already has some entries, so that no export takes them."""
    with opened(db) as store:
        done = feed.mark_exported(store, reason, dry_run=dry_run, **chosen)
    if done.entries:
        marked = f"as already in the general ledger: {control_totals(done)}."
        tell(f"Would mark {marked} Nothing was written." if dry_run else f"Marked batch {done.batch} {marked}")
    for notice in done.notices:
        tell(notice)


@click.command("void-batch")
@options.database
@click.argument("batch", type=options.NUMBER)
@options.reason
@options.by
def void_batch(db: Path, batch: int, reason: str, by: str | None) -> None:
    """Record that the general ledger does not hold a batch, so that its entries go out again."""
    with opened(db) as store:
        done = feed.void_batch(store, batch, reason, by=by)
    tell(f"Voided batch {batch}: {control_totals(done)}. Its entries are waiting to be exported.")
    say(done.notices)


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
@options.accounts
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
    with viewing(db, output) as store:
        found = feed.reconcile(
            store, file, accounts=accounts, book=book, end=end, period=period, profit_from=profit_from, **reading
        )
        waiting = any(row[-1] for row in found.accounts.rows)
        if on_screen(form, output):
            found.unexported.rows = first = list(islice(found.unexported.rows, PREVIEW_LINES))
            if len(first) == PREVIEW_LINES:
                found.unexported.notes = ["To list them all, write to a workbook with -o."]
        show(found.accounts, form, output, *([found.unexported] if waiting else []))
    say(found.notices)
    if found.unexplained:
        accounts_left = count(len(found.unexplained), "account has", "accounts have")
        raise click.ClickException(f"{accounts_left} an unexplained difference: {', '.join(found.unexplained)}.")
    agreed = "Unexported entries explain every difference." if waiting else "The general ledger agrees with ours."
    tell(agreed, aside=format_of(form, None) != "table")
