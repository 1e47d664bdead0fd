"""Commands that auditors use."""

from __future__ import annotations

from pathlib import Path
from typing import Unpack

import click

from ledger.cli import options
from ledger.cli.opening import viewing
from ledger.cli.printing import format_of, show
from ledger.cli.terminal import say
from ledger.output.table import Table
from ledger.reports.scope import Filters
from ledger.service import auditing


@click.command("journal-tests")
@options.database
@click.option("--test", "tests", multiple=True, type=click.Choice(auditing.JOURNAL_TESTS), help="Run only this test.")
@options.filters
@options.output
def journal_tests(
    db: Path, tests: tuple[str, ...], form: str | None, output: Path | None, **filters: Unpack[Filters]
) -> None:
    """List manual, late, reversed and round-sum entries, likely duplicates and gaps in numbering."""
    with viewing(db, output) as store:
        notes = _show_with_method(auditing.journal_tests(store, *tests, **filters), form, output)
    say(notes)


@click.command()
@options.database
@click.argument("account")
@click.option(
    "--size",
    type=click.IntRange(1, auditing.LARGEST_SAMPLE),
    default=25,
    show_default=True,
    help="How many units to select.",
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
        notes = _show_with_method(auditing.sample(store, account, size=size, seed=seed, **filters), form, output)
    say(notes)


def _show_with_method(table: Table, form: str | None, output: Path | None) -> list[str]:
    """The method belongs with the result. CSV and JSON have no room for it, so then it is given back to say."""
    kind = format_of(form, output)
    if kind == "xlsx":
        show(table, form, output, Table("Method", ("note",), ((note,) for note in table.notes)))
    else:
        show(table, form, output)
    return list(table.notes) if kind in ("csv", "json") else []
