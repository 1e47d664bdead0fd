"""Triggers that make the database itself refuse any change to history."""

from __future__ import annotations

from collections.abc import Iterable

from ledger.store.layout import CACHES, ROLLUPS, TABLES


def guards_of(tables: Iterable[str]) -> dict[str, str]:
    """Each trigger's SQL. Inserts are refused too, which stops INSERT OR REPLACE and an entry that does not balance."""
    return {
        f"{table}_no_{verb}": (
            f"CREATE TRIGGER {table}_no_{verb} BEFORE {verb.upper()} ON {table} BEGIN "
            f"SELECT RAISE(ABORT, 'The ledger is append-only, and only subledger may add to it'); END"
        )
        for table in tables
        for verb in ("insert", "update", "delete")
    }


GUARDS = guards_of(TABLES)

# The writer lifts these inside its own transaction, where nobody else can see them gone.
LIFTED = (
    *(f"{table}_no_insert" for table in TABLES),
    *(f"{table}_no_update" for table in ROLLUPS),
    *(f"{table}_no_delete" for table in (*CACHES, "claims_total", "debt_total")),  # which keep no nil cells
)
