"""Commands that add a book, an account or a dimension."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ledger.cli import options
from ledger.cli.opening import opened
from ledger.cli.terminal import quoted, say, tell
from ledger.service import extending
from ledger.service.opening import book_names
from postings.phrases import count


@click.command("add-book")
@options.database
@click.argument("name")
@click.option("--preset", help="The preset to start from.")
@click.option("--like", metavar="BOOK", help="A book to start from, portfolio by portfolio.")
@options.pairs_option("--set", "policies", "A policy, such as margin=unlocked, or one portfolio's: life.curve=AA.")
@options.pairs_option("--portfolio", "presets", "A portfolio that takes another preset, such as motor=traditional.")
@options.by
def add_book(
    db: Path,
    name: str,
    preset: str | None,
    like: str | None,
    policies: dict[str, str],
    presets: dict[str, str],
    by: str | None,
) -> None:
    """Add a book with other policies, and rebuild it from the stored facts."""
    if bool(preset) == bool(like):
        raise click.UsageError("Give either --preset or --like.")
    if taken := {"name", "like", "by", "self", "portfolios"} & set(policies):
        raise click.BadParameter(f"{min(taken)!r} is not a policy", param_hint="--set")
    table: dict[str, Any] = {"preset": preset} if preset else {}
    table["portfolios"] = {portfolio: {"preset": own} for portfolio, own in presets.items()}
    for key, value in policies.items():
        portfolio, _, policy = key.removeprefix("portfolios.").rpartition(".")
        (table["portfolios"].setdefault(portfolio.strip('"'), {}) if portfolio else table)[policy] = value
    with opened(db) as store:
        done = extending.add_book(store, name, like=like, by=by, **table)
        other = like or book_names(store)[0]
    say(done.notices)
    tell(
        f"Added the book {name}, with {count(done.entries, 'entry', 'entries')}"
        f" and {count(len(done.periods), 'closed period')}."
    )
    tell(f"To see what differs: subledger compare {quoted(db)} {quoted(other)} {quoted(name)}")


@click.command("add-account")
@options.database
@click.argument("code")
@click.argument("name")
@click.option("--type", required=True, help="One of asset, liability, equity, income, expense and oci.")
@click.option("--line", required=True, help="The statement line that shows it, as `subledger accounts` lists them.")
@click.option("--key", help="A short name that a journal can use for it. The default is made from its name.")
@click.option("--normal-side", help="debit or credit. The default follows from its type.")
@click.option("--description", default="", help="What it holds.")
@options.by
def add_account(db: Path, code: str, name: str, **given: Any) -> None:
    """Add an account of your own to the chart, for manual journals to post to."""
    with opened(db) as store:
        account = extending.add_account(store, code, name, **given)
    tell(f"Added the account {account.code} {account.name}, with the key {account.key}, on the line {account.line}.")


@click.command("add-dimension")
@options.database
@click.argument("name")
@options.by
def add_dimension(db: Path, name: str, by: str | None) -> None:
    """Make a column of your events or groups one that every figure can be cut by."""
    with opened(db) as store:
        notices = extending.add_dimension(store, name, by=by)
    tell("\n".join(notices))
