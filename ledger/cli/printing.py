"""Opening the ledger for a command, and printing what it gives."""

from __future__ import annotations

import io
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import click

from ledger import Ledger
from ledger.reports.table import Table
from ledger.store.database import new_file
from ledger.store.store import Store

PREVIEW_LINES = 200


class Progress:
    """One line on a terminal, which appears only once the work has taken a moment."""

    def __init__(self) -> None:
        self.due, self.width = time.monotonic() + 0.5, 0

    def show(self, message: str) -> None:
        if time.monotonic() > self.due and sys.stderr.isatty():
            click.echo(f"\r{message[:78]:{self.width}}", nl=False, err=True)
            self.due, self.width = time.monotonic() + 0.1, len(message[:78])

    def clear(self) -> None:
        if self.width:
            click.echo(f"\r{'':{self.width}}\r", nl=False, err=True)
            self.width = 0


@contextmanager
def opened(db: Path) -> Iterator[Ledger]:
    progress = Progress()
    try:
        with Ledger.open(db, on_wait=lambda message: click.echo(message, err=True), on_progress=progress.show) as books:
            try:
                yield books
            except (LookupError, TypeError, ValueError, AttributeError):
                # Damage that SQLite cannot see shows up as nonsense. If that is the cause, say so.
                books.verify()
                raise
    finally:
        progress.clear()


@contextmanager
def viewing(db: Path, output: Path | None = None) -> Iterator[Store]:
    """One consistent view, so that a listing can stream and needs no DataFrame."""
    with opened(db) as books:
        if output:
            books._target(output)
        with books._store.reading() as store:
            yield store


def say(notices: Iterable[str]) -> None:
    """Notices go to the error stream, so that they stay out of piped data."""
    for notice in notices:
        click.echo(notice, err=True)


def count(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def quoted(word: object) -> str:
    """A word as it must be typed in a command that we suggest."""
    return f'"{word}"' if " " in str(word) else str(word)


def format_of(form: str | None, output: Path | None) -> str:
    ending = output.suffix.lower()[1:] if output else ""
    return form or (ending if ending in ("csv", "json", "xlsx") else "table")


def write_text(output: Path | None, write: Callable[[TextIO], object], encoding: str = "utf-8") -> None:
    if output:
        with new_file(output) as partial, partial.open("w", encoding=encoding, newline="") as stream:
            write(stream)
    else:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(newline="")
        write(sys.stdout)
        sys.stdout.flush()


def write_lines(output: Path | None, lines: Iterable[str]) -> None:
    write_text(output, lambda stream: stream.writelines(f"{line}\n" for line in lines))


def show(table: Table, form: str | None = None, output: Path | None = None, *more: Table) -> None:
    """Print a table, or write it to a file. The tables after it go only to people and workbooks."""
    form = format_of(form, output)
    if form == "table":
        from ledger.output.text import table_lines

        write_lines(
            output,
            (
                line
                for n, each in enumerate((table, *more))
                for part in ([""] * bool(n), table_lines(each))
                for line in part
            ),
        )
    elif form == "xlsx":
        _show_workbook([table, *more], output)
    else:
        from ledger.output.delimited import write_csv, write_json

        write_text(output, lambda stream: (write_csv if form == "csv" else write_json)(table, stream))


def _show_workbook(tables: list[Table], output: Path | None) -> None:
    from ledger.output.workbook import write_workbook

    sheets = [(table.title.partition(":")[0], table) for table in tables]
    if output:
        with new_file(output) as partial:
            write_workbook(sheets, partial)
    elif sys.stdout.isatty():
        raise click.UsageError("A workbook cannot be shown here. Name a file with -o.")
    else:
        write_workbook(sheets, data := io.BytesIO())
        sys.stdout.buffer.write(data.getvalue())


def show_preview(preview: Table | None, entries: int, form: str | None, output: Path | None) -> None:
    """What a dry run would post. People see the start of it, and a file gets all that was kept."""
    if preview and entries:
        rows = list(preview.rows)
        preview.rows = rows[:PREVIEW_LINES] if format_of(form, output) == "table" and not output else rows
        show(preview, form, output)
        if (listed := len({row[0] for row in preview.rows})) < entries:
            say([f"These are the first {listed:,} of {entries:,} entries."])
