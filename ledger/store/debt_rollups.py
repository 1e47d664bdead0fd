"""Policies' debts by age at each month's end, as SQL, and keeping that roll-up in step with an action.

Every book posts the same debts on the same days, so they are read from the first. The roll-up holds the ledger as it
is now. A question about an earlier action, another day or one policy goes to the lines instead.
"""

from __future__ import annotations

import json
import sqlite3
from collections import Counter
from datetime import date, timedelta
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import Any

from postings.ageing import CREDITS, NOT_DUE, OVERDUE, TRANSFERS, AccountItem, changes_by_month
from postings.subjects.written import CHARGES, DEBT_SIGNS

RECEIVABLES = ("receivables", "coverage_receivables")
_TYPES = tuple(DEBT_SIGNS)
_FIRST_BOOK = "(SELECT min(id) FROM book)"


def _policy(event: str) -> str:
    """The index of policies leaves out rows that name a claim."""
    return f"iif({event}.claim IS NULL, {event}.policy, NULL)"


def debt_items(events: str = "event e", wanted: str = "1", as_at: int | None = None) -> str:
    """SQL for the `AccountItem`s of some events `e` and their reversals, each after its policy, debtor and currency.

    Rows with no policy count as one debtor for each group and tag set.
    """
    known = "1" if as_at is None else f"action_id <= {as_at:d}"
    tagged = f"SELECT tag_set_id FROM tagging WHERE event_id = e.id AND {known} ORDER BY id DESC LIMIT 1"
    tag_set = f"coalesce(({tagged}), 0)"
    charge = f"e.type IN {CHARGES}"
    return f"""SELECT {_policy("e")}, coalesce('policy ' || lower({_policy("e")}), {tag_set} || ' ' || e.group_name)
                AS debtor,
            (SELECT currency FROM contract_group WHERE id = n.group_id) AS currency, substr(n.date, 1, 7) AS month,
            iif({charge}, coalesce(e.due, max(e.date, coalesce(e.coverage_start, ''))), e.date) AS due,
            iif({charge}, coalesce(e.instalments, 1), 0) AS instalments, coalesce(l.original, l.amount) AS amount,
            n.group_id, {tag_set} AS tag_set_id
        FROM {events} CROSS JOIN entry n INDEXED BY entry_by_event
            ON n.event_id IN (e.id, (SELECT id FROM event WHERE reverses = e.id))
        CROSS JOIN line l ON l.entry_id = n.id
        WHERE e.type IN {_TYPES} AND e.reverses IS NULL AND n.book_id = {_FIRST_BOOK} AND {wanted}
            AND {"1" if as_at is None else f"n.{known}"}
            AND l.account IN (SELECT code FROM account WHERE line IN {RECEIVABLES})"""


def _steps() -> str:
    """SQL for the moves of a debt: the days after its due date, the band, and whether it enters or leaves."""
    steps = [f"(NULL, '{NOT_DUE}', 1)"]
    for (band, days), left in zip(OVERDUE.items(), (NOT_DUE, *OVERDUE), strict=False):
        steps += [f"('+{days} days', '{band}', 1)", f"('+{days} days', '{left}', -1)"]
    return f"(SELECT column1 AS wait, column2 AS band, column3 AS way FROM (VALUES {', '.join(steps)}))"


def _totals(items: str) -> str:
    """The whole roll-up. `age_debts` reaches the same totals by steps, and `verify` holds it to these."""
    cells = ", ".join(
        f"json_extract(c.value, '$[{place}]') AS {name}"
        for place, name in enumerate(("month", "group_id", "tag_set_id", "due", "amount"))
    )
    changes = f"""SELECT month, group_id, tag_set_id, due, sum(amount) AS amount FROM (SELECT {cells} FROM (
            SELECT debt_changes(month, due, instalments, amount, group_id, tag_set_id) AS changes FROM ({items})
            GROUP BY debtor, currency) CROSS JOIN json_each(changes) c) GROUP BY 1, 2, 3, 4"""
    undated = f"due IN {CREDITS, TRANSFERS}"
    return f"""SELECT group_id, tag_set_id, iif({undated}, due, band),
            max(month, coalesce(substr(date(due, wait), 1, 7), '')), sum(way * amount)
        FROM ({changes}) CROSS JOIN {_steps()} WHERE wait IS NULL OR NOT {undated}
        GROUP BY 1, 2, 3, 4 HAVING sum(way * amount)"""


DEBT_TOTAL = _totals(debt_items())


class _DebtChanges:
    """The SQL aggregate `debt_changes`. Settling debts in order is plain in Python, and would be slow in SQL."""

    def __init__(self) -> None:
        self.items: list[AccountItem] = []

    def step(self, *item: Any) -> None:
        self.items.append(AccountItem._make(item))

    def finalize(self) -> str:
        return json.dumps(list(changes_by_month(self.items)))


def teach_ageing(db: sqlite3.Connection) -> None:
    db.create_aggregate("debt_changes", len(AccountItem._fields), _DebtChanges)  # type: ignore[arg-type]


def age_debts(db: sqlite3.Connection, first_entry: int, action: int) -> None:
    """Take in an action: each debtor that it posted to or tagged is taken out as it was, and put in as it is."""
    rules = f"(SELECT id FROM rule WHERE event IN {_TYPES})"
    if not db.execute(f"SELECT 1 FROM portfolio_total WHERE rule_id IN {rules}").fetchone():
        return
    touched = f"""SELECT {_policy("o")} AS policy, o.group_name
            FROM entry n NOT INDEXED CROSS JOIN event x ON x.id = n.event_id
            CROSS JOIN event o ON o.id = coalesce(x.reverses, x.id)
            WHERE n.id >= {first_entry:d} AND n.book_id = {_FIRST_BOOK} AND n.rule_id IN {rules}
        UNION SELECT {_policy("o")}, o.group_name FROM tagging t NOT INDEXED CROSS JOIN event o ON o.id = t.event_id
            WHERE t.id > coalesce((SELECT id FROM tagging WHERE action_id < {action:d} ORDER BY id DESC LIMIT 1), 0)
            AND o.type IN {_TYPES}"""
    events = f"""(WITH touched AS MATERIALIZED ({touched})
        SELECT x.id FROM (SELECT DISTINCT lower(policy) AS name FROM touched)
            CROSS JOIN event x ON x.policy = name COLLATE NOCASE WHERE x.policy IS NOT NULL AND x.claim IS NULL
        UNION ALL SELECT x.id FROM (SELECT DISTINCT group_name AS name FROM touched WHERE policy IS NULL)
            CROSS JOIN event x ON x.group_name = name WHERE {_policy("x")} IS NULL
        ) chosen CROSS JOIN event e ON e.id = chosen.id"""
    moved: Counter[tuple[str, int, int, str]] = Counter()
    for sign, as_at in ((-1, action - 1), (1, action)):
        items = db.execute(f"{debt_items(events, f'e.action_id <= {as_at:d}', as_at)} ORDER BY 2, 3")
        for _, rows in groupby(items, itemgetter(1, 2)):
            for month, group, tag_set, due, amount in changes_by_month([AccountItem._make(row[3:]) for row in rows]):
                moved[month, group, tag_set, due] += sign * amount
    totals: Counter[tuple[int, int, str, str]] = Counter()
    for (month, group, tag_set, due), amount in moved.items():
        for band, since, way in _moves(month, due) if amount else ():
            totals[group, tag_set, band, since] += way * amount
    added = "INSERT INTO debt_total VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET amount = amount + excluded.amount"
    db.executemany(added, sorted((*key, amount) for key, amount in totals.items() if amount))
    db.execute("DELETE FROM debt_total WHERE amount = 0")


@lru_cache(8192)
def _moves(month: str, due: str) -> list[tuple[str, str, int]]:
    """As `_steps`, for a debt that is known from some month: each band, the month, and whether it enters or leaves."""
    if due in (CREDITS, TRANSFERS):
        return [(due, month, 1)]
    moves, left = [(NOT_DUE, month, 1)], NOT_DUE
    for band, days in OVERDUE.items():
        since = max(month, (date.fromisoformat(due) + timedelta(days)).isoformat()[:7])
        moves += (band, since, 1), (left, since, -1)
        left = band
    return moves
