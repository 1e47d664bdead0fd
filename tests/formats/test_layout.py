"""Whatever the schema declares, an old ledger gets by upgrade."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from ledger import Ledger
from ledger.store.layout import ROLLUPS, TABLES
from ledger.store.rollups import FROM_HISTORY


def layout_of(path):
    with closing(sqlite3.connect(path)) as db:
        columns = {table: db.execute(f"PRAGMA table_xinfo({table})").fetchall() for table in TABLES}
        others = dict(db.execute("SELECT name, sql FROM sqlite_master WHERE type != 'table'"))
        return columns, others, db.execute("PRAGMA user_version").fetchone()


def test_an_upgraded_ledger_is_laid_out_as_a_new_one(make, tmp_path):
    """A column added to a table of format 1 must come last, and be `| None` with no default and no UNIQUE."""
    old = shutil.copy(Path(__file__).with_name("version-1.db"), tmp_path)
    with Ledger.open(old) as books:
        books.close_through("2025-09-30")
    assert layout_of(old) == layout_of(make().path)


def test_every_roll_up_has_the_query_that_gives_it():
    assert sorted(FROM_HISTORY) == sorted(ROLLUPS)
