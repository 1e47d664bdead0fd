"""Looking up stored events."""

from __future__ import annotations

import sqlite3

from ledger.store.store import Store


def event_named(store: Store, ref: str) -> sqlite3.Row | None:
    """The latest event with an id."""
    found: sqlite3.Row | None = store.records("SELECT * FROM event WHERE ref = ? ORDER BY version DESC", ref).fetchone()
    return found
