"""What the ledger asks of SQLite."""

import ast
import re
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

import ledger
from ledger import Ledger, LedgerError

# A mapping's formula has its own if(), whose columns are in square brackets.
AFTER_3_37 = re.compile(
    r"->>|-> *'|\b(RIGHT|FULL)( OUTER)? JOIN\b|\bDISTINCT FROM\b"
    r"|\b(unixepoch|timediff|concat|concat_ws|string_agg|octet_length|unhex|jsonb\w*|json_pretty)\(|\bif\((?!\[)"
)
# A number stands for a column only when it is the whole term.
CONSTANT_TERM = re.compile(r"\b(ORDER|GROUP) BY (?:[\w.]+(?: DESC)?, )*\d+ *([-+*/<>=!|]|COLLATE|IS\b)")


def texts_matching(pattern):
    return [
        (path.name, node.lineno)
        for path in Path(ledger.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and pattern.search(node.value)
    ]


@pytest.mark.parametrize(
    ("pattern", "example"),
    [(AFTER_3_37, "SELECT detail ->> 'reason'"), (CONSTANT_TERM, "ORDER BY date, 2 < 0")],
    ids=["needs a newer SQLite", "sorts by a constant"],
)
def test_no_query(pattern, example):
    assert pattern.search(example)
    assert texts_matching(pattern) == []


def test_an_older_sqlite_is_told_what_to_do(make, monkeypatch):
    path = make().path
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 37, 2))
    Ledger.open(path).close()
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(LedgerError, match=r"needs 3\.37 or later\. Install subledger with a Python that"):
        Ledger.open(path)


def test_a_commit_is_synced_with_its_folder(make):
    store = make()._store
    extra = 3
    assert (store.one("PRAGMA synchronous"), store.one("PRAGMA fullfsync")) == (extra, 1)


def test_a_reversal_lists_its_debit_first(make):
    books = make(
        groups="group,coverage_start,coverage_end\ng,2025-01-01,2025-12-31",
        events="id,date,group,type,amount\nP1,2025-01-05,g,premium_received,5",
    )
    books.reverse("P1", "Entered in error")
    assert list(books.journal()["account"]) == ["1000", "2000", "2000", "1000"]


def test_an_import_and_a_close_do_without_the_models(make, write):
    path = make().path
    groups = write("groups.csv", "group,coverage_start,coverage_end\ng,2025-01-01,2025-12-31")
    program = """
import sys
from ledger.cli import subledger
subledger(["import", *sys.argv[1:]], standalone_mode=False)
subledger(["close", sys.argv[1], "2025-01-31"], standalone_mode=False)
sys.exit(", ".join({"sqlmodel", "sqlite_utils"} & set(sys.modules)) or 0)
"""
    ran = subprocess.run([sys.executable, "-c", program, path, groups], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
