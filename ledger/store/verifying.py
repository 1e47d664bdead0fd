"""Proving a ledger file: its hash chain, the balance of its entries, and its totals against its lines."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator
from hashlib import sha256
from itertools import zip_longest
from typing import Any

from ledger.errors import LedgerError, VerificationFailed
from ledger.store import chain
from ledger.store.guards import GUARDS, HISTORY
from ledger.store.queries import entry_id
from ledger.store.store import Store


def verify_file(store: Store, seal: str | None = None) -> tuple[int, str]:
    """Name the first record that is wrong, or give the number of records and the ledger's seal."""
    store.progress("Checking the file")
    if (fault := store.one("PRAGMA quick_check(1)")) != "ok":
        raise VerificationFailed(f"{store.path} is damaged: {' '.join(fault.split())}. Restore it from a backup.")
    records, latest = _check_chain(store)
    if seal is not None:
        _check_seal(store, seal)
    store.progress("Checking the totals")
    if fault := next(_other_faults(store), None):
        raise VerificationFailed(fault)
    return records, latest


def _check_chain(store: Store) -> tuple[int, str]:
    previous, records, number = chain.START, 0, 0
    covered = dict.fromkeys(HISTORY, 0)
    counts = dict(covered)
    links = store.rows(
        "SELECT id, action_id, table_name, columns, first_id, last_id, digest, hash, row_checks FROM link ORDER BY id"
    )
    for number, (link, *fields, hashed, checks) in enumerate(links, 1):
        _, table, columns, first, last, digest = fields
        if link != number:
            raise VerificationFailed(f"Link {number} of the hash chain is missing.")
        previous = chain.link_hash(previous, *fields)
        if previous != hashed or table not in covered or first != covered[table] + 1:
            raise VerificationFailed(f"Link {link} of the hash chain was altered or inserted.")
        rows = _rows(store, table, columns.split(","), first, last)
        data = chain.row_bytes(rows)
        if sha256(data).hexdigest() != digest:
            raise VerificationFailed(_first_wrong(store, table, rows, chain.row_checks(data), checks, first, last))
        if chain.row_checks(data) != checks:
            raise VerificationFailed(f"Link {link} of the hash chain was altered.")
        covered[table], counts[table], records = last, counts[table] + len(rows), records + len(rows)
        store.progress(f"Checking the hash chain: {records:,} records")
    for table, last in covered.items():
        key = chain.key_of(table)
        if store.one(f"SELECT count(*) FROM {table}") != counts[table]:
            stray = store.one(f"SELECT min({key}) FROM {table} WHERE {key} < 1 OR {key} > ?", last)
            raise VerificationFailed(
                f"{_name(store, table, stray)} is not in the hash chain: it was inserted, or its link was deleted."
            )
    if not number:
        raise VerificationFailed("The hash chain is empty.")
    return records, chain.seal(number, previous)


def _rows(store: Store, table: str, columns: list[str], first: int, last: int) -> list[Any]:
    """A link's rows. A column that it leaves out must be empty, and one that is not shows as an extra value."""
    held = [name for _, name, *_ in store.rows(f"PRAGMA table_info({table})")]
    if missing := [name for name in columns if name not in held]:
        raise VerificationFailed(f"The table {table} has lost its column {missing[0]}.")
    within = f"FROM {table} WHERE {chain.key_of(table)} BETWEEN ? AND ? ORDER BY {chain.order_of(table)}"
    names = [f"`{name}`" for name in columns]
    if others := [f"`{name}`" for name in held if name not in columns]:
        names[-1] = f"iif(coalesce({', '.join(others)}, NULL) IS NULL, {names[-1]}, json_array({names[-1]}))"
    return store.rows(f"SELECT {', '.join(names)} {within}", first, last).fetchall()


def _first_wrong(store: Store, table: str, rows: list[Any], found: bytes, kept: bytes, first: int, last: int) -> str:
    now, was = ([checks[at : at + 4] for at in range(0, len(checks), 4)] for checks in (found, kept))
    index = next((i for i, (one, two) in enumerate(zip_longest(now, was)) if one != two), None)
    if index is None:
        return f"One of the rows {first} to {last} of the table {table} was altered."
    if len(now) < len(was):
        if table != "line":
            return f"{_name(store, table, first + index)} was deleted."
        near = {row[0] for row in rows[max(index - 1, 0) : index + 1]} | {
            first if not index else rows[index - 1][0] + 1
        }
        whole = "SELECT count(*) AND NOT sum(amount) FROM line WHERE entry_id = ?"
        return (
            f"{_name(store, table, next((n for n in sorted(near) if not store.one(whole, n)), min(near)))} was deleted."
        )
    return f"{_name(store, table, rows[index][0])} was {'inserted' if len(now) > len(was) else 'altered'}."


def _name(store: Store, table: str, key: int) -> str:
    if table in ("entry", "line"):
        ref = store.one("SELECT ref FROM entry n JOIN event e ON e.id = event_id WHERE n.id = ?", key)
        return f"{'Entry' if table == 'entry' else 'A line of entry'} {entry_id(key)}{f' (event {ref})' if ref else ''}"
    if table == "event" and (ref := store.one("SELECT ref FROM event WHERE id = ?", key)):
        return f"Event {ref} (row {key} of the table event)"
    return f"Row {key} of the table {table}"


def _check_seal(store: Store, seal: str) -> None:
    if not (found := re.fullmatch(rf"([0-9]{{1,15}})-[0-9a-f]{{{chain.SEAL_DIGITS}}}", seal := seal.strip().lower())):
        raise LedgerError(
            f"{seal!r} is not a seal. A seal is a number, a hyphen and {chain.SEAL_DIGITS} letters and digits."
        )
    hashed = store.one("SELECT hash FROM link WHERE id = ?", int(found[1]))
    if not hashed:
        raise VerificationFailed(
            "The ledger ends before the sealed history does: it is an older copy, or was cut short."
        )
    if chain.seal(int(found[1]), hashed) != seal:
        raise VerificationFailed("The ledger does not hold the sealed history: it was rewritten, or is another ledger.")


def _other_faults(store: Store) -> Iterator[str]:
    unbalanced = "SELECT entry_id FROM line GROUP BY entry_id HAVING sum(amount) OR coalesce(sum(original), 0)"
    if entry := store.one(unbalanced):
        yield f"{_name(store, 'entry', entry)} does not balance."
    place = "account, rule_id, action_id"
    from_lines = (
        f"SELECT book_id, substr(date, 1, 7), group_id, {place}, sum(max(amount, 0)), sum(max(-amount, 0)),"
        " coalesce(sum(original), 0), count(*) FROM line JOIN entry ON id = entry_id GROUP BY 1, 2, 3, 4, 5, 6 ORDER BY 1, 2, 3, 4, 5, 6"
    )
    from_groups = (
        f"SELECT book_id, month, coalesce(portfolio, ''), coalesce(role, 'issued'), {place}, sum(debit), sum(credit), sum(lines)"
        " FROM group_total LEFT JOIN contract_group ON id = group_id GROUP BY 1, 2, 3, 4, 5, 6, 7 ORDER BY 1, 2, 3, 4, 5, 6, 7"
    )
    for table, wanted, key in (("group_total", from_lines, 6), ("portfolio_total", from_groups, 7)):
        stored = store.rows(f"SELECT * FROM {table} ORDER BY {', '.join(map(str, range(1, key + 1)))}")
        for right, held in zip_longest(store.rows(wanted), stored):
            if right != held:
                row = min(filter(None, (right, held)))
                book = store.books[row[0]].name if row[0] in store.books else row[0]
                yield f"The stored total for account {row[key - 3]} in {row[1]}, book {book} (table {table}), does not agree with the lines."
    triggers = dict(store.rows("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"))
    for name in sorted(GUARDS.keys() | triggers.keys()):
        if triggers.get(name) != GUARDS.get(name):
            yield f"The history is intact, but another program has removed, changed or added the trigger {name}."
    try:
        store.progress("Checking the indexes")
        if (fault := store.one("PRAGMA integrity_check(1)")) != "ok":
            yield f"{store.path} is damaged: {fault}. Restore it from a backup."
    except sqlite3.DatabaseError as error:
        yield f"{store.path} is damaged: {error}. Restore it from a backup."
