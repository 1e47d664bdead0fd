"""Commands for starting out."""

from __future__ import annotations

from pathlib import Path

import click

from ledger import Ledger
from ledger.cli import options
from ledger.cli.printing import say
from ledger.store.database import new_file


@click.command()
@options.database
@click.option("--config", required=True, type=options.PATH, help="The currency, periods and books, as a TOML file.")
@click.option(
    "--chart", type=options.PATH, help="Your own chart of accounts. `subledger accounts -o chart.csv` saves ours."
)
@click.option("--rules", type=options.PATH, help="Your own posting rules. `subledger accounts --rules` prints ours.")
@options.by
def init(db: Path, config: Path, chart: Path | None, rules: Path | None, by: str | None) -> None:
    """Make a new ledger."""
    with Ledger.create(db, config, chart=chart, rules=rules, by=by) as books:
        say(books.notices)
        click.echo(f"Made {db} with the book{'s' * (len(books.books) > 1)} {', '.join(books.books)}.")


@click.command()
@click.argument("workbook", type=options.PATH, required=False)
@click.option("-o", "--output", type=options.PATH, help="The same as WORKBOOK.")
@click.option("--ledger", "db", type=options.PATH, help="A ledger whose groups and books fill the drop-downs.")
def template(workbook: Path | None, output: Path | None, db: Path | None) -> None:
    """Write a workbook to fill in and import. It never replaces a file."""
    target = output or workbook or Path("subledger-input.xlsx")
    if target.suffix.lower() != ".xlsx":
        raise click.UsageError("The workbook's name must end in .xlsx. To name a ledger, use --ledger.")
    if db:
        with Ledger.open(db) as books:
            books.template(target)
    else:
        from ledger.intake.template import write_template

        with new_file(target, replace=False) as partial:
            write_template(partial)
    click.echo(f"Wrote {target}. Fill it in, then import it.")
