"""The command that serves the page."""

from __future__ import annotations

from pathlib import Path

import click

from ledger.cli import options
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
@click.option(
    "--host",
    metavar="NAME",
    help="Also answer to this name, for other computers. It needs users, and a proxy here that provides TLS.",
)
def serve(db: Path, port: int, host: str | None) -> None:
    """Work on the ledger in a browser, where every figure opens to its source. A new file is set up there."""
    from ledger.page import server

    def ready(address: str) -> None:
        if not db.exists():
            tell(f"{db} does not exist yet. To set it up, open {address} and keep that address to yourself.")
            tell("Ctrl+C stops.")
        elif server.has_users(db):
            tell(f"Serving {db} at {address} (sign-in needed). Ctrl+C stops.")
            if host:
                tell(f"Other computers reach it at https://{host}/, through your proxy.")
        else:
            tell(f"Serving {db} at {address} (read-only). Ctrl+C stops.")

    server.serve(db, port, ready, host)
