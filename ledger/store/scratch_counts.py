"""Counts that are too many to hold in memory, in a temporary file that is no part of a ledger."""

from __future__ import annotations

import json
import sqlite3
import weakref
from collections.abc import Iterable, Mapping


class ScratchCounts:
    def __init__(self) -> None:
        self._file = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._file.close)
        self._file.execute("PRAGMA cache_size = -32000")
        self._file.execute("CREATE TABLE seen (hash TEXT PRIMARY KEY, count INTEGER) WITHOUT ROWID")

    def keep(self, counts: Mapping[str, int]) -> None:
        with self._file:
            self._file.executemany("INSERT OR REPLACE INTO seen VALUES (?, ?)", sorted(counts.items()))

    def recall(self, hashes: Iterable[str]) -> dict[str, int]:
        query = "SELECT hash, count FROM json_each(?) CROSS JOIN seen ON hash = value"
        return dict(self._file.execute(query, (json.dumps(sorted(hashes)),)))
