"""Commands that correct the books. None of them edits history."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path
from typing import Unpack

import click

from ledger.api.base import FileOptions
from ledger.cli import options
from ledger.cli.printing import count, opened, say, show
from ledger.outcomes import Correction

RECORDED = "Names are recorded, not authenticated."


def _report(what: str, done: Correction) -> None:
    say(done.notices)
    click.echo(f"{what} and posted {count(done.entries, 'entry', 'entries')}. This is action {done.action}.")


@click.command()
@options.database
@click.argument("event", required=False)
@click.option(
    "--import",
    "action",
    type=options.NUMBER,
    metavar="ACTION",
    help="Reverse a whole import, by its number in the log.",
)
@options.reason
@options.by
def reverse(db: Path, event: str | None, action: int | None, reason: str, by: str | None) -> None:
    """Undo an event, or a whole import, with opposite entries."""
    if (event is None) == (action is None):
        raise click.UsageError("Give either an event's id or --import.")
    with opened(db) as books:
        done = books.reverse_import(action, reason, by=by) if action else books.reverse(event or "", reason, by=by)
    _report(f"Reversed {count(done.events, 'event') if action else event}", done)


@click.command(epilog=RECORDED)
@options.database
@click.argument("file", type=options.PATH)
@click.option("--date", type=options.DATE, required=True, metavar="DATE", help="The journal's date.")
@options.reason
@click.option("--by", required=True, metavar="NAME", help="The preparer.")
@options.book
@click.option("--group", help="The group that the journal is for, if any.")
@options.file_options
def prepare(
    db: Path,
    file: Path,
    date: datetime,
    reason: str,
    by: str,
    book: str | None,
    group: str | None,
    **reading: Unpack[FileOptions],
) -> None:
    """Prepare a manual journal from a table of account, debit and credit. It posts once another approves it."""
    with opened(db) as books:
        number = books.prepare_journal(file, date=date, reason=reason, by=by, book=book, group=group, **reading)
    click.echo(f"Journal {number} waits for approval: subledger approve {db} {number} --by NAME\n{RECORDED}")


@click.command(epilog=RECORDED)
@options.database
@click.argument("number", type=options.NUMBER)
@click.option("--by", metavar="NAME", help="The approver, who cannot be the preparer. Leave it out to see the journal.")
def approve(db: Path, number: int, by: str | None) -> None:
    """Approve a manual journal, which posts it."""
    from ledger.bookkeeping.manual import as_prepared

    with opened(db) as books:
        with books._store.reading() as store:
            journal = as_prepared(store, number)
        done = books.approve_journal(number, by=by) if by is not None else None
    show(journal)
    if not done:
        raise click.UsageError("To approve this journal, give your name with --by.")
    _report(f"Approved journal {number} as the event journal:{number}", done)


@click.command()
@options.database
@click.argument("number", type=options.NUMBER)
@options.reason
@options.by
def reject(db: Path, number: int, reason: str, by: str | None) -> None:
    """Reject a manual journal that waits for approval."""
    with opened(db) as books:
        books.reject_journal(number, reason, by=by)
    click.echo(f"Rejected journal {number}. Nothing was posted.")


@click.command()
@options.database
@options.reason
@options.by
def reopen(db: Path, reason: str, by: str | None) -> None:
    """Reopen the last closed period, and reverse its measurement."""
    with opened(db) as books:
        done = books.reopen(reason, by=by)
    _report(f"Reversed {count(done.events, 'derived event')}", done)
