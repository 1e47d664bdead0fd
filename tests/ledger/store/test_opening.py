import sqlite3
from contextlib import closing

import pytest

from ledger import Ledger, LedgerError


def test_a_missing_foreign_or_newer_file_gets_a_plain_message(make, tmp_path, write, run):
    with closing(sqlite3.connect(foreign := tmp_path / "foreign.db")) as db:
        db.execute("CREATE TABLE notes (text)")
    newer = make().path
    with closing(sqlite3.connect(newer)) as db:
        db.execute("PRAGMA user_version = 99")
    for path, said in (
        (tmp_path / "missing.db", "does not exist"),
        (foreign, "is not a subledger file"),
        (write("notes.txt", "words " * 100), "is not a subledger file"),
        (newer, "format version 99, which is newer"),
        (tmp_path, "is a folder"),
    ):
        ran = run("trial-balance", path)
        assert ran.status == 1 and said in ran.err
    assert not (tmp_path / "missing.db").exists()


def test_init_leaves_an_existing_ledger_alone(make):
    path = make().path
    before = path.read_bytes()
    with pytest.raises(LedgerError, match="already exists"):
        Ledger.create(path, {"currency": "USD", "books": {"a": {}}})
    assert path.read_bytes() == before


def test_output_never_replaces_a_ledger(make, run):
    ours, other = make().path, make().path
    for target in (ours, other):
        assert run("trial-balance", ours, "-o", target).status == 1
        Ledger.open(target).close()


def test_the_file_is_strict_and_keeps_a_rollback_journal(make):
    with closing(sqlite3.connect(make().path)) as db:
        assert db.execute("PRAGMA journal_mode").fetchone() == ("delete",)
        loose = "SELECT name FROM pragma_table_list WHERE NOT strict AND name NOT LIKE 'sqlite%'"
        assert db.execute(loose).fetchall() == []
        assert db.execute("SELECT count(*) FROM sqlite_master WHERE sql LIKE '% REAL%'").fetchone() == (0,)


def test_the_sqlmodel_schema_reads_a_stored_ledger(demo):
    from sqlmodel import Session, create_engine, select

    from ledger.store.schema.events import Event
    from ledger.store.schema.journal import Entry, Line

    engine = create_engine(f"sqlite:///{demo}")
    with Session(engine) as session:
        lines = session.exec(select(Line).join(Entry).join(Event).where(Event.ref == "L-1", Entry.book_id == 1))
        assert [(line.account, line.amount) for line in lines] == [("2050", 438000), ("2000", -438000)]
    engine.dispose()
