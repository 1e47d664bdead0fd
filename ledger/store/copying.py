"""A copy of the ledger's file, page by page."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path

from ledger.store.store import Store


def copy_into(store: Store, path: Path) -> None:
    """Copy the view that is open into an empty file. It needs no journal, as a failed copy is thrown away."""
    with closing(sqlite3.connect(path)) as copy:
        copy.execute("PRAGMA journal_mode = OFF")
        store.db.backup(copy)
