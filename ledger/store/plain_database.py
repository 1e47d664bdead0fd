"""A plain SQLite file for other programs to read, such as the one in the audit pack."""

from __future__ import annotations

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from ledger.store.store import Store


class PlainDatabase:
    def __init__(self, file: Database) -> None:
        self._file = file

    def create(self, table: str, kinds: Mapping[str, type]) -> None:
        self._file.create_table(table, dict(kinds))

    def append(self, table: str, rows: Sequence[Sequence[Any]]) -> None:
        """Rows go in as tuples, because `insert_all` is several times slower."""
        with self._file.conn:
            self._file.conn.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(rows[0]))})", rows)

    def index(self, table: str, columns: Iterable[str]) -> None:
        for column in columns:
            self._file.table(table).create_index([column])


@contextmanager
def plain_database(path: Path) -> Iterator[PlainDatabase]:
    """It needs no journal, as a file that fails half way is thrown away."""
    with closing(Database(path, execute_plugins=False)) as file:
        file.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        yield PlainDatabase(file)


def lent_connection(store: Store, money: Callable[[int | None, int], str | None]) -> sqlite3.Connection:
    """For the queries of the pack's checking script, which must run without this package and so holds its own."""
    store.db.create_function("money", 2, money)
    return store.db
