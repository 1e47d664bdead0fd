"""What each action did."""

from __future__ import annotations

from ledger.store.store import Store


def import_of_file(store: Store, sha256: str) -> int | None:
    """The action that imported a file with these bytes."""
    action: int | None = store.one("SELECT action_id FROM source WHERE sha256 = ?", sha256)
    return action
