"""Commands for starting out."""

from __future__ import annotations

from pathlib import Path

import click

from ledger import Ledger
from ledger.cli import options
from ledger.cli.printing import quoted, say, show, viewing
from ledger.store.database import new_file


@click.command()
@click.argument("folder", type=options.PATH, default="subledger-demo")
def demo(folder: Path) -> None:
    """Build a small example insurer in FOLDER, print its statements and export it."""
    from ledger.demo import LEDGER, build_demo
    from ledger.reports import catalogue
    from ledger.reports.balances import Balances
    from ledger.reports.scope import resolve

    click.echo(f"{'Using' if (folder / LEDGER).exists() else 'Building'} the example ledger in {folder}.\n")
    db = build_demo(folder)
    with viewing(db) as store:
        balances, scope = Balances(store), resolve(store, {"book": "ifrs17", "period": "2025"})
        tables = [
            catalogue.build(balances, "earned-premium", scope, "quarter"),
            catalogue.build(balances, "position", scope),
        ]
        tables.append(catalogue.bridge(balances, scope, store.book_id("iasb2012")))
        show(tables[0].table(), None, None, *(statement.table() for statement in tables[1:]))
        release = store.one("SELECT ref FROM event WHERE type = 'margin_released' AND book = 'ifrs17' ORDER BY id DESC")
    with Ledger.open(db) as books:
        books.export("beancount", exported := folder / "ifrs17.beancount", book="ifrs17")
    click.echo(
        f"\nThe inputs are in {folder / 'inputs'}. Beancount loaded {exported} and agrees with our trial balance."
    )
    click.echo("\nTry next:")
    for what, words in (
        ("Open every figure in your browser", "serve {db}"),
        ("See the events behind a balance", "trace {db} incurred_claims --book ifrs17 --group property-2025"),
        ("See how a margin release was worked out", f"explain {{db}} {release}"),
        ("Compare the two books", "compare {db} ifrs17 iasb2012 --period 2025"),
        ("Derive every close again from the facts", "verify {db} --replay"),
    ):
        click.echo(f"  {what}:\n    subledger {words.format(db=quoted(db))}")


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
