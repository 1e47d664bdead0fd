"""Posting each event again, to show that the journal holds what the rules give."""

from __future__ import annotations

import json
from itertools import groupby
from operator import itemgetter
from typing import Any

from ledger.store.store import Store
from postings.events import MANUAL, RETRANSLATED
from postings.exchange import foreign_lines

LINES = "SELECT account, amount, original FROM line WHERE entry_id = ?"


def first_misposted(store: Store) -> int | None:
    """The first entry whose lines do not follow from its event."""
    entries = store.rows(
        "SELECT n.id, n.book_id, n.group_id, n.rule_id, n.fx_rate, n.reverses, e.type, e.amount, coalesce(e.risk, 0),"
        " coalesce(e.discount, 0), e.close_id, e.id FROM entry n LEFT JOIN event e ON e.id = n.event_id ORDER BY n.id"
    )
    lines = groupby(store.rows("SELECT entry_id, account, amount FROM line ORDER BY entry_id, number"), itemgetter(0))
    for entry in entries:
        number, held = next(lines, (None, ()))
        try:
            if number != entry[0] or not _follows(store, [line[1:] for line in held], *entry):
                return int(entry[0])
        except (ArithmeticError, LookupError, TypeError, ValueError):
            # It names a rule, group, event or rate that cannot be.
            return int(entry[0])
    return next(lines, (None,))[0]


def _follows(store: Store, held: list[Any], *entry: Any) -> bool:
    number, book, version, rule_id, rate, reverses, kind, amount, risk, discount, close, event = entry
    if reverses:
        undone = [(account, -value) for account, value, _ in store.rows(LINES, reverses)]
        return sorted(held) == sorted(undone)
    if kind == MANUAL:
        journal = "SELECT lines FROM manual_journal WHERE id = (SELECT substr(ref, 9) FROM event WHERE id = ?)"
        posted = [[code, value if own is None else own] for code, value, own in store.rows(LINES, number)]
        return posted == [line[:2] for line in json.loads(store.one(journal, event))]
    rule, group = store.rules.by_id[rule_id], store.versions[version]
    if kind == "reserve_set":
        # It posts the difference from the claim's balance, so only its accounts can be told from the event.
        return {account for account, _ in held} <= {leg[0] for leg in rule.legs}
    if risk and not close and not store.books[book].policies_for(group.portfolio).risk_adjustment:
        risk = 0
    if rate and kind != RETRANSLATED:
        return held == foreign_lines(rule, (amount, risk, discount), rate, group.currency, store.settings.currency)[0]
    return held == rule.lines(amount, risk, discount)
