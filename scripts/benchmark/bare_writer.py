"""The yardstick: `python bare_writer.py EVENTS.csv NEW.db` posts each row with sqlite3 alone and prints the balances.

It keeps every column, has the ledger's indexes, cache and durability, and writes with `executemany`.
It has no posting rules, hash chain or stored totals, and checks only what parsing and the unique index check.
"""

from __future__ import annotations

import csv
import sqlite3
import sys
from datetime import date
from decimal import Decimal
from itertools import islice

# The account debited and the account credited, as the standard chart numbers them.
ACCOUNTS = {
    "premium_received": ("1000", "2000"),
    "acquisition_cost_paid": ("2010", "1000"),
    "expense_paid": ("5020", "1000"),
    "overhead_paid": ("7000", "1000"),
    "claim_incurred": ("5000", "2200"),
    "claim_revised": ("5010", "2200"),
    "claim_paid": ("2200", "1000"),
}
CHUNK = 20_000
SCHEMA = """
PRAGMA synchronous = FULL;
PRAGMA foreign_keys = ON;
PRAGMA cache_size = -131072;
BEGIN;
CREATE TABLE event (
    id INTEGER PRIMARY KEY, ref TEXT NOT NULL UNIQUE, date TEXT NOT NULL, group_name TEXT NOT NULL, type TEXT NOT NULL,
    amount INTEGER NOT NULL, policy TEXT, claim TEXT, coverage_start TEXT, coverage_end TEXT) STRICT;
CREATE TABLE entry (
    id INTEGER PRIMARY KEY, event_id INTEGER NOT NULL REFERENCES event, book_id INTEGER NOT NULL,
    date TEXT NOT NULL) STRICT;
CREATE TABLE line (
    entry_id INTEGER NOT NULL REFERENCES entry, number INTEGER NOT NULL, account TEXT NOT NULL,
    amount INTEGER NOT NULL, PRIMARY KEY (entry_id, number)) STRICT, WITHOUT ROWID;
CREATE INDEX event_by_group ON event (group_name, date);
CREATE INDEX event_by_claim ON event (group_name, claim) WHERE claim != '';
CREATE INDEX entry_by_event ON entry (event_id);
CREATE INDEX entry_by_date ON entry (book_id, date);
COMMIT;
"""


def main(source: str, target: str) -> None:
    db = sqlite3.connect(target, isolation_level=None)
    db.executescript(SCHEMA)
    db.execute("BEGIN IMMEDIATE")
    with open(source, encoding="utf-8", newline="") as stream:
        rows = enumerate(islice(csv.reader(stream), 1, None), 1)
        while chunk := list(islice(rows, CHUNK)):
            events, entries, lines = [], [], []
            for number, (ref, day, group, kind, amount, policy, claim, start, end) in chunk:
                date.fromisoformat(day)
                cents, (debit, credit) = int(Decimal(amount) * 100), ACCOUNTS[kind]
                events.append((number, ref, day, group, kind, cents, policy, claim, start, end))
                entries.append((number, number, 1, day))
                lines += [(number, 1, debit, cents), (number, 2, credit, -cents)]
            db.executemany("INSERT INTO event VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", events)
            db.executemany("INSERT INTO entry VALUES (?, ?, ?, ?)", entries)
            db.executemany("INSERT INTO line VALUES (?, ?, ?, ?)", lines)
    db.execute("COMMIT")
    for account, cents in db.execute("SELECT account, sum(amount) FROM line GROUP BY 1"):
        print(Decimal(cents).scaleb(-2), "EUR", account)
    db.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
