"""Commands that follow one broker, reinsurer, policy or claim."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ledger.cli import options
from ledger.cli.opening import viewing
from ledger.cli.printing import show
from ledger.service import histories


@click.command("statement-of-account")
@options.database
@click.argument("counterparty", required=False)
@options.filters
@options.output
def statement_of_account(db: Path, form: str | None, output: Path | None, **asked: Any) -> None:
    """Print a broker's or reinsurer's account. With no name, list the balance of each."""
    with viewing(db, output) as store:
        show(histories.statement_of_account(store, **asked), form, output)


@click.command()
@options.database
@click.option("--policy", help="The policy to follow.")
@click.option("--claim", help="The claim to follow.")
@options.filters
@options.output
def history(db: Path, form: str | None, output: Path | None, **asked: Any) -> None:
    """List every entry of one policy or claim, with its balances after each."""
    with viewing(db, output) as store:
        show(histories.history(store, **asked), form, output)
