"""Triggers that make the database itself refuse any change to history."""

from __future__ import annotations

# Every row of these is in the hash chain.
HISTORY = (
    "action",
    "setting",
    "account",
    "rule",
    "book",
    "source",
    "withdrawal",
    "contract_group",
    "estimate",
    "rate",
    "pattern_point",
    "fx_rate",
    "period_close",
    "reopening",
    "manual_journal",
    "event",
    "entry",
    "line",
    "memorandum",
    "batch",
    "batch_range",
)
TOTALS = ("group_total", "portfolio_total")
CHECKPOINTS = ("checkpoint", "checkpoint_schedule")

# Inserts are refused too, which stops INSERT OR REPLACE and an entry that does not balance.
GUARDS = {
    f"{table}_no_{verb}": (
        f"CREATE TRIGGER {table}_no_{verb} BEFORE {verb.upper()} ON {table} BEGIN "
        f"SELECT RAISE(ABORT, 'The ledger is append-only, and only subledger may add to it'); END"
    )
    for table in (*HISTORY, *TOTALS, *CHECKPOINTS, "link")
    for verb in ("insert", "update", "delete")
}

# The writer lifts these inside its own transaction, where nobody else can see them gone.
LIFTED = (
    *(guard for guard in GUARDS if guard.endswith("_insert")),
    *(f"{table}_no_update" for table in TOTALS),
    *(f"{table}_no_delete" for table in CHECKPOINTS),
)
