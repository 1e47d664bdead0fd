"""The command that upgrades a ledger from an earlier release."""

from __future__ import annotations

import textwrap
from pathlib import Path

import click

from ledger.cli import options
from ledger.cli.opening import opened
from ledger.cli.terminal import tell
from ledger.service import upgrading


@click.command()
@options.database
@click.option("--dry-run", is_flag=True, help="Say what would change, and change nothing.")
@options.by
def upgrade(db: Path, dry_run: bool, by: str | None) -> None:
    """Give a ledger from an earlier release today's format, accounts and rules."""
    with opened(db) as store:
        changes = upgrading.upgrade(store, dry_run=dry_run, by=by)
    if not changes:
        tell(f"{db} is up to date.")
        return
    for heading, items in (
        ("New in the file", changes.layout),
        ("New accounts", changes.accounts),
        ("New posting rules, for these events", _events_of(changes.rules)),
        ("Posting rules that corrected ones replace", changes.superseded),
    ):
        if items:
            tell("\n  ".join([f"{heading}:", *items]))
    if not dry_run:
        tell(f"{db} was upgraded. {changes.summary}")
        return
    if changes.copy:
        tell(
            f"The format would go from {changes.from_format} to {changes.to_format},"
            f" after a copy is saved as {changes.copy}."
        )
    for notice in changes.notices:
        tell(notice)
    if changes.copy:
        tell("`subledger verify --replay` says whether the next close will restate any figure of a closed period.")
    tell("No entry or balance would change. This was a dry run, so nothing was written.")


def _events_of(rules: list[str]) -> list[str]:
    """A rule's name is its event and then its conditions, and one event can have a dozen rules."""
    return textwrap.wrap(", ".join(sorted({name.split()[0] for name in rules})), 100)
