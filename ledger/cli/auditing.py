"""Commands that auditors use."""

from __future__ import annotations

from pathlib import Path
from typing import Unpack

import click

from ledger.audit import journal_tests as testing
from ledger.audit import sampling
from ledger.cli import options
from ledger.cli.printing import format_of, say, show, viewing
from ledger.reports.scope import Filters, resolve
from ledger.reports.table import Table


@click.command("journal-tests")
@options.database
@click.option("--test", "tests", multiple=True, type=click.Choice(list(testing.TESTS)), help="Run only this test.")
@options.filters
@options.output
def journal_tests(
    db: Path, tests: tuple[str, ...], form: str | None, output: Path | None, **filters: Unpack[Filters]
) -> None:
    """List manual, late, reversed and round-sum entries, likely duplicates and gaps in numbering."""
    with viewing(db, output) as store:
        _show_with_notes(testing.journal_tests(store, resolve(store, filters), tests), form, output)


@click.command()
@options.database
@click.argument("account")
@click.option(
    "--size", type=click.IntRange(1, sampling.MAX_SIZE), default=25, show_default=True, help="How many units to select."
)
@click.option(
    "--seed", type=click.IntRange(0), default=1, show_default=True, help="The same seed gives the same sample."
)
@options.filters
@options.output
def sample(
    db: Path, account: str, size: int, seed: int, form: str | None, output: Path | None, **filters: Unpack[Filters]
) -> None:
    """Draw a monetary-unit sample of the events behind an account or a statement line."""
    with viewing(db, output) as store:
        _show_with_notes(sampling.sample(store, resolve(store, filters), account, size, seed), form, output)


def _show_with_notes(table: Table, form: str | None, output: Path | None) -> None:
    """The method belongs with the result. A workbook has a sheet for it, and CSV and JSON have no room."""
    kind = format_of(form, output)
    notes = Table("Method", ("note",), ((note,) for note in table.notes))
    show(table, form, output, *[notes] * (kind == "xlsx"))
    if kind in ("csv", "json"):
        say(table.notes)
