"""The command that serves the review page."""

from __future__ import annotations

from pathlib import Path

import click

from ledger import Ledger
from ledger.cli import options
from ledger.cli.opening import waiting
from ledger.cli.terminal import tell


@click.command()
@options.database
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    metavar="N",
    help="The port on this computer. The default is 8000, and 0 takes any that is free.",
)
def serve(db: Path, port: int) -> None:
    """Review the ledger in a browser, where every figure opens to its source."""
    with Ledger.open(db, read_only=True, on_wait=waiting) as books:
        books.serve(port, on_ready=lambda address: tell(f"Serving {db} at {address} (read-only). Ctrl+C stops."))
