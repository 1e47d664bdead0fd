"""A column, index or roll-up needs only to be declared, for an old ledger to read with it and gain it."""

from contextlib import closing

import pytest

from ledger import Ledger, VerificationFailed
from ledger.store import layout
from ledger.store.rollups import FROM_HISTORY
from ledger.store.store import Store

BY_TYPE = "CREATE TABLE type_total (type TEXT, amount INTEGER, PRIMARY KEY (type)) STRICT, WITHOUT ROWID"
QUERIES = {
    "SELECT count(*), count(later) FROM event INDEXED BY event_reserves WHERE type = 'reserve_set'": [(1, 0)],
    "SELECT e.ref, e.later FROM event AS e NOT INDEXED WHERE e.id = 1": [("P1", None)],
    "SELECT count(*) FROM event e INDEXED BY event_by_later WHERE e.later = 'x'": [(0,)],
    "SELECT count(n.id), count(n.later) FROM event e INDEXED BY event_by_group"
    " CROSS JOIN entry n INDEXED BY entry_by_event ON n.event_id = e.id"
    " WHERE e.group_name = 'home' AND e.type = 'premium_received'": [(1, 0)],
    "SELECT count(r.id) FROM event e LEFT JOIN event r INDEXED BY event_reversed_once ON r.reverses = e.id"
    " WHERE e.ref = 'T1'": [(1,)],
    "SELECT amount FROM type_total WHERE type = 'premium_received'": [(120_000 + 80_000,)],
}


@pytest.fixture
def declared(monkeypatch):
    for name in ("event", "entry", "line", "contract_group"):
        table = layout.TABLES[name]
        widened = table.sql.replace("    PRIMARY KEY", "    later TEXT,\n    PRIMARY KEY", 1)
        index = {"event_by_later": "CREATE INDEX event_by_later ON event (later)"} if name == "event" else {}
        monkeypatch.setitem(layout.TABLES, name, table._replace(sql=widened, indexes=table.indexes | index))
    monkeypatch.setitem(layout.TABLES, "type_total", layout.Declared("type_total", "rollup", BY_TYPE, {}))
    monkeypatch.setitem(FROM_HISTORY, "type_total", "SELECT type, sum(amount) FROM event GROUP BY 1")
    layout.declared_columns.cache_clear()
    yield
    layout.declared_columns.cache_clear()


@pytest.mark.parametrize("upgraded", [False, True])
def test_queries_find_what_was_declared(stored, declared, upgraded):
    path, expected = stored("version-1-own-chart")
    store = Store(path)
    with closing(store.db):
        if upgraded:
            added = {"Table type_total", "Column event.later", "Index event_by_later"}
            assert added <= set(Ledger(store).upgrade().layout)
        with store.reading():
            assert {query: store.rows(query).fetchall() for query in QUERIES} == QUERIES
        assert Ledger(store).verify(seal=expected["seal"], replay=True).replayed


def test_a_stand_in_keeps_the_index_that_a_query_names(stored, declared):
    store = Store(stored("version-1-own-chart")[0])
    with closing(store.db), store.reading():
        query = "SELECT later FROM event e INDEXED BY event_late WHERE posted IS NOT NULL AND id > 0"
        assert "event_late" in store.rows(f"EXPLAIN QUERY PLAN {query}").fetchone()[-1]


def test_verify_proves_a_new_roll_up(stored, declared):
    with Ledger.open(stored("version-1-own-chart")[0]) as books:
        books.upgrade()
        books._store.db.execute("DROP TRIGGER type_total_no_update")
        books._store.db.execute("UPDATE type_total SET amount = 1 WHERE type = 'claim_paid'")
        with pytest.raises(VerificationFailed, match="The total for type claim_paid"):
            books.verify()
