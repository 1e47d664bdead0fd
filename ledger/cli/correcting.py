"""Commands that correct the books. None of them edits history."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path
from typing import Unpack

import click

from ledger.cli import options
from ledger.cli.opening import opened
from ledger.cli.printing import show
from ledger.cli.terminal import quoted, say, tell
from ledger.outcomes import Correction
from ledger.service import correcting
from ledger.service.files import FileOptions
from postings.phrases import count

RECORDED = "Names are recorded, not authenticated, unless the work is done on the page."


def _report(what: str, done: Correction) -> None:
    say(done.notices)
    tell(f"{what} and posted {count(done.entries, 'entry', 'entries')}. This is action {done.action}.")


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
    with opened(db) as store:
        if action:
            done = correcting.reverse_import(store, action, reason, by=by)
            what = count(done.events, "event")
        else:
            what = correcting.event_in_words(store, event or "")
            done = correcting.reverse(store, event or "", reason, by=by)
    _report(f"Reversed {what}", done)


@click.command(epilog=RECORDED)
@options.database
@click.argument("file", type=options.PATH)
@click.option("--date", type=options.DATE, metavar="DATE", help="The date of lines that have none of their own.")
@options.reason
@click.option("--by", required=True, metavar="NAME", help="The preparer.")
@options.book
@click.option("--group", help="The group that the journal is for, if any.")
@click.option("--auto-reverse", is_flag=True, help="Also post the opposite, on the first day of the next period.")
@options.file_options
def prepare(
    db: Path,
    file: Path,
    date: datetime | None,
    reason: str,
    by: str,
    book: str | None,
    group: str | None,
    auto_reverse: bool,
    **reading: Unpack[FileOptions],
) -> None:
    """Prepare a manual journal from a table of account, debit and credit. It posts once another approves it."""
    with opened(db) as store:
        number = correcting.prepare_journal(
            store, file, date=date, reason=reason, by=by, book=book, group=group, auto_reverse=auto_reverse, **reading
        )
        with store.reading():
            say(correcting.prepared_journal(store, number).notes)
    tell(f"Journal {number} waits for approval: subledger approve {quoted(db)} {number} --by NAME\n{RECORDED}")


@click.command(epilog=RECORDED)
@options.database
@click.argument("number", type=options.NUMBER)
@click.option("--by", metavar="NAME", help="The approver, who cannot be the preparer. Leave it out to see the journal.")
def approve(db: Path, number: int, by: str | None) -> None:
    """Approve a manual journal, which posts it."""
    with opened(db) as store:
        with store.reading():
            journal = correcting.prepared_journal(store, number)
        done = correcting.approve_journal(store, number, by=by) if by is not None else None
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
    with opened(db) as store:
        correcting.reject_journal(store, number, reason, by=by)
    tell(f"Rejected journal {number}. Nothing was posted.")


@click.command()
@options.database
@click.option(
    "--to", type=options.DATE, metavar="DATE", help="The last day to stay closed. Every period that ends later reopens."
)
@options.reason
@options.by
def reopen(db: Path, to: datetime | None, reason: str, by: str | None) -> None:
    """Reopen the last closed period: reverse its measurement, and move late entries back toward their own dates."""
    with opened(db) as store:
        done = correcting.reopen(store, reason, to=to, by=by)
    _report(f"Reversed {count(done.events, 'derived event')}", done)
