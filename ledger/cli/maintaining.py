"""Commands that look after the file."""

from __future__ import annotations

from pathlib import Path

import click

from ledger.cli import options
from ledger.cli.opening import opened
from ledger.cli.terminal import tell
from ledger.service import maintaining
from postings.phrases import count


@click.command()
@options.database
@click.option("--seal", help="Also prove that the ledger still holds the history that a close sealed.")
@click.option("--replay", is_flag=True, help="Also derive every close again from the facts, and compare.")
def verify(db: Path, seal: str | None, replay: bool) -> None:
    """Check the hashes, that entries balance, and the totals against the lines."""
    with opened(db) as store:
        done = maintaining.verify(store, seal=seal, replay=replay)
    tell(f"Verified {count(done.records, 'record')}: the hash chain holds, entries balance and totals agree.")
    if seal is not None:
        tell("The ledger holds the sealed history.")
    if done.replayed is not None:
        tell(f"Replayed {count(done.replayed, 'derived event')} from the facts, and each is as posted.")
    for notice in done.notices:
        tell(notice)
    tell(f"Seal now: {done.seal}")


@click.command()
@options.database
@click.argument("copy", type=options.PATH)
def backup(db: Path, copy: Path) -> None:
    """Make a consistent copy, even while the ledger is in use."""
    with opened(db) as store:
        maintaining.backup(store, copy)
    tell(f"Copied {db} to {copy}.")
