"""The command that gives back the files that were uploaded on the page."""

from __future__ import annotations

from pathlib import Path

import click

from ledger.cli import options
from ledger.cli.opening import opened, viewing
from ledger.cli.printing import show
from ledger.cli.terminal import tell
from ledger.service import kept_files as service


@click.command("kept-files")
@options.database
@click.argument("sha256", required=False)
@options.output
def kept_files(db: Path, sha256: str | None, form: str | None, output: Path | None) -> None:
    """List the files that were uploaded on the page, or write one out by the start of its hash."""
    if sha256 is None:
        with viewing(db, output) as store:
            show(service.kept_files(store), form, output)
        return
    if output is None or form:
        raise click.UsageError("A kept file is written as it is. Give -o and a name for it, and no --format.")
    with opened(db) as store:
        service.save_kept_file(store, sha256, output)
    tell(f"Wrote {output}.")
