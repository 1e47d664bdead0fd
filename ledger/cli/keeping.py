"""Commands that import, close, prove and copy the books."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path
from typing import Unpack

import click

from ledger.api.base import FileOptions
from ledger.cli import options
from ledger.cli.printing import count, format_of, opened, say, show_preview

ROWS = {
    "groups": "group",
    "events": "event",
    "estimates": "estimate",
    "rates": "rate",
    "patterns": "pattern point",
    "fx": "exchange rate",
}


@click.command("import")
@options.database
@click.argument("paths", nargs=-1, required=True, type=options.PATH)
@options.dry_run
@options.file_options
@click.option("--mapping", help="A mapping file for a source system's layout, or the name of one that ships.")
@options.pairs_option("--set", "constants", "A value for a column that the file lacks.")
@click.option("--amend", is_flag=True, help="Let a groups table correct groups that no close has measured.")
@options.by
@options.output
def import_(
    db: Path,
    paths: tuple[Path, ...],
    dry_run: bool,
    amend: bool,
    by: str | None,
    form: str | None,
    output: Path | None,
    **reading: Unpack[FileOptions],
) -> None:
    """Import files, folders or workbooks: all of it, or nothing."""
    with opened(db) as books:
        done = books.import_files(paths, dry_run=dry_run, amend=amend, by=by, **reading)
        show_preview(done.preview, done.entries, form, output and books._target(output))
    say(done.notices)
    added = ", ".join(count(number, ROWS[kind]) for kind, number in done.added.items()) or "0 new rows"
    entries = count(done.entries, "entry", "entries")
    said = [f"Would import {added} and post {entries}." if dry_run else f"Imported {added} and posted {entries}."]
    said += [f"Skipped {count(done.skipped, 'row')} that came before, with the same content."] * bool(done.skipped)
    said += [
        f"{count(done.late, 'row is', 'rows are')} late, as the period is closed. The next close catches up."
    ] * bool(done.late)
    said += [f"This is action {done.action}."] if done.action else ["Nothing was written."]
    click.echo(" ".join(said), err=format_of(form, None) != "table")


@click.command()
@options.database
@click.argument("date", type=options.DATE, metavar="DATE")
@options.dry_run
@click.option(
    "--workers",
    type=click.IntRange(1, 60),
    help="Processes to measure with. The default is every core, where that pays.",
)
@click.option("--cluster", metavar="ADDRESS", help="Measure on the Dask cluster at this address.")
@options.by
@options.output
def close(
    db: Path,
    date: datetime,
    dry_run: bool,
    workers: int | None,
    cluster: str | None,
    by: str | None,
    form: str | None,
    output: Path | None,
) -> None:
    """Measure, post and lock every period that ends by DATE."""
    with opened(db) as books:
        done = books.close_through(date, dry_run=dry_run, by=by, workers=workers, cluster=cluster)
        show_preview(done.preview, done.entries, form, output and books._target(output))
    said = done.notices
    if done.periods:
        say(done.notices)
        periods = " to ".join(dict.fromkeys([done.periods[0], done.periods[-1]]))
        entries = count(done.entries, "entry", "entries")
        said = [
            f"Would close {periods} and post {entries}. Nothing was written."
            if dry_run
            else f"Closed {periods} and posted {entries}."
        ]
    said += [f"Seal: {done.seal}"] * bool(done.seal)
    click.echo("\n".join(said), err=format_of(form, None) != "table")


@click.command("add-book")
@options.database
@click.argument("name")
@click.option("--preset", help="The preset to start from.")
@click.option("--like", metavar="BOOK", help="A book to start from, portfolio by portfolio.")
@options.pairs_option("--set", "policies", "A policy to change, such as margin=unlocked.")
@options.by
def add_book(
    db: Path, name: str, preset: str | None, like: str | None, policies: dict[str, str], by: str | None
) -> None:
    """Add a book with other policies, and rebuild it from the stored facts."""
    if bool(preset) == bool(like):
        raise click.UsageError("Give either --preset or --like.")
    if taken := {"name", "like", "by", "self"} & set(policies):
        raise click.BadParameter(f"{min(taken)!r} is not a policy", param_hint="--set")
    with opened(db) as books:
        done = books.add_book(name, like=like, by=by, **policies | ({"preset": preset} if preset else {}))
        other = like or books.books[0]
    say(done.notices)
    click.echo(
        f"Added the book {name}, with {count(done.entries, 'entry', 'entries')}"
        f" and {count(len(done.periods), 'closed period')}."
    )
    click.echo(f"To see what differs: subledger compare {db} {other} {name}")


@click.command()
@options.database
@click.option("--seal", help="Also prove that the ledger still holds the history that a close sealed.")
@click.option("--replay", is_flag=True, help="Also derive every close again from the facts, and compare.")
def verify(db: Path, seal: str | None, replay: bool) -> None:
    """Check the hashes, that entries balance, and the totals against the lines."""
    with opened(db) as books:
        done = books.verify(seal=seal, replay=replay)
    click.echo(f"Verified {count(done.records, 'record')}: the hash chain holds, entries balance and totals agree.")
    if seal is not None:
        click.echo("The ledger holds the sealed history.")
    if done.replayed is not None:
        click.echo(f"Replayed {count(done.replayed, 'derived event')} from the facts, and each is as posted.")
    click.echo(f"Seal now: {done.seal}")


@click.command()
@options.database
@click.argument("copy", type=options.PATH)
def backup(db: Path, copy: Path) -> None:
    """Make a consistent copy, even while the ledger is in use."""
    with opened(db) as books:
        books.backup(copy)
    click.echo(f"Copied {db} to {copy}.")
