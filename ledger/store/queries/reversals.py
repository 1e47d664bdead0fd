"""What a reversal must know of the event or import that it undoes."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from ledger.store.queries.conditions import standing
from ledger.store.queries.policies import IS_SHARE, shares_with
from ledger.store.store import Store


class Reversal(NamedTuple):
    action: int
    actor: str
    at: str
    reason: str


def _reversal(store: Store, action: int | None) -> Reversal | None:
    wanted = "SELECT id, actor, at, json_extract(detail, '$.reason') FROM action WHERE id = ?"
    return Reversal._make(store.rows(wanted, action).fetchone()) if action else None


def reversal_of_event(store: Store, event: int) -> Reversal | None:
    return _reversal(store, store.one("SELECT action_id FROM event WHERE reverses = ?", event))


def withdrawal_of_source(store: Store, source: int) -> Reversal | None:
    return _reversal(store, store.one("SELECT action_id FROM withdrawal WHERE source_id = ?", source))


def sources_of_import(store: Store, action: int) -> dict[int, str]:
    """The id and kind of each table that an action imported."""
    return dict(store.rows("SELECT id, kind FROM source WHERE action_id = ? ORDER BY id", action))


def import_of_source(store: Store, source: int) -> int:
    return int(store.one("SELECT action_id FROM source WHERE id = ?", source))


def has_later_import(store: Store, action: int) -> bool:
    return bool(store.one("SELECT 1 FROM source WHERE action_id > ?", action))


def standing_events_of(store: Store, action: int) -> Iterable[sqlite3.Row]:
    """The shares of a portfolio's row go with the import that brought the row, whichever action stated them last."""
    first, last = store.rows(
        "SELECT min(first_id), max(last_id) FROM link WHERE action_id = ? AND table_name = 'event'", action
    ).fetchone()
    within = "SELECT * FROM event e WHERE id BETWEEN ? AND ?"
    firsts = f"{within} AND {IS_SHARE} AND ref = json_extract(workings, '$.shared')"
    own = f"{firsts} AND source_id IN (SELECT id FROM source WHERE action_id = ?) ORDER BY id"
    shares = [share for row in store.records(own, first, last, action).fetchall() for share in shares_with(store, row)]
    return chain(store.records(f"{within} AND NOT {IS_SHARE} AND {standing()} ORDER BY id", first, last), shares)
