"""From an event or an entry to its source row, its rule, its workings and its lines."""

from __future__ import annotations

import json
import re
import sqlite3
from datetime import date

from ledger.bookkeeping.reserves import reserve_differences
from ledger.errors import LedgerError
from ledger.output.table import Cell, Table
from ledger.reports.explanation import Explanation
from ledger.reports.journal import JOURNAL, LINE, journal_row
from ledger.store.queries import entry_id, event_named
from ledger.store.store import LATEST, Store
from postings.events import CURVE, MANUAL, RETRANSLATED

# An explanation lists this many rows of a table, and then says how many more there are.
LISTED = 1_000


__all__ = ["LISTED", "Explanation", "explain", "find_event"]


def find_event(store: Store, text: str) -> sqlite3.Row:
    """An event by its id, or the event of an entry. An event's id wins if a text could be either."""
    text = str(text).strip()
    event = event_named(store, text)
    if not event and (found := re.fullmatch(r"(?:entry:)?[Jj]?([0-9]{1,15})", text)):
        wanted = "SELECT e.* FROM entry n JOIN event e ON e.id = n.event_id WHERE n.id = ?"
        event = store.records(wanted, int(found[1])).fetchone()
    if not event:
        raise LedgerError(f"There is no event or entry {text!r}. `subledger journal --search` finds an id.")
    return event


def explain(store: Store, text: str, book: str | None = None) -> Explanation:
    event = find_event(store, text)
    found = Explanation(event["ref"], f"Event {event['ref']}: {event['type']}", _about(store, event))
    if re.fullmatch(r"J[0-9]{1,15}", event["ref"]) and event["ref"] == str(text).strip():
        found.about["note"] = f"this is the event with that id; for the entry, ask for entry:{event['ref']}"
    if event["close_id"]:
        from ledger.reports.workings import add_workings

        add_workings(store, event, found)
    elif event["type"] == "reserve_set" and not event["reverses"]:
        found.formula += _reserve(store, event)
    elif event["type"] == CURVE:
        found.tables += _curve(store, event)
    found.tables[:0] = _entries(store, event, store.book_id(book) if book else None)
    return found


def _about(store: Store, event: sqlite3.Row) -> dict[str, Cell]:
    group = store.groups.get(event["group_name"])
    currency = group.currency if group and event["type"] != RETRANSLATED else store.settings.currency
    about: dict[str, Cell] = {
        "date": date.fromisoformat(event["date"]),
        "group": event["group_name"],
        "type": event["type"],
    }
    if event["posted"]:
        about["late"] = f"its date was in a closed period, so it was posted on {event['posted']}"
    if event["type"] != CURVE:
        about["currency"] = currency.code
        about |= {
            name: currency.decimal(event[name])
            for name in ("amount", "risk", "discount")
            if event[name] or name == "amount"
        }
    names = ("due", "claim", "policy", "coverage_start", "coverage_end", "incurred", "book", "memo")
    about |= {name: event[name] for name in names} | {
        "component": event["component"] if event["component"] != "coverage" else None
    }
    about |= {f"column {name}": value for name, value in json.loads(event["extra"] or "{}").items()}
    kind, actor, at = store.rows("SELECT kind, actor, at FROM action WHERE id = ?", event["action_id"]).fetchone()
    if event["source_id"]:
        name, digest = store.rows("SELECT name, sha256 FROM source WHERE id = ?", event["source_id"]).fetchone()
        about |= {"source": f"{name}, row {event['row']}", "file sha256": digest}
    if event["close_id"]:
        about["source"] = f"close of {store.one('SELECT period_end FROM period_close WHERE id = ?', event['close_id'])}"
    if event["type"] == MANUAL and not event["reverses"]:
        prepared = (
            "SELECT actor, at, detail ->> 'file' FROM manual_journal m JOIN action a ON a.id = action_id WHERE m.id = ?"
        )
        preparer, when, file = store.rows(prepared, int(event["ref"].removeprefix("journal:"))).fetchone()
        about |= {"source": f"manual journal from {file}", "prepared": f"by {preparer} at {when}"}
    about["approved" if kind == "approve" else "recorded"] = f"by {actor} at {at} (action {event['action_id']}, {kind})"
    for label, wanted, value in (
        ("reverses", "id", event["reverses"]),
        ("reversed by", "reverses", event["id"]),
        ("curve", "id", event["cause"]),
    ):
        about[label] = store.one(f"SELECT ref FROM event WHERE {wanted} = ?", value)
    return {name: value for name, value in about.items() if value is not None}


def _entries(store: Store, event: sqlite3.Row, only: int | None) -> list[Table]:
    """The event's lines, and the rules that gave them."""
    wanted = "FROM entry n JOIN line l ON l.entry_id = n.id JOIN event e ON e.id = n.event_id WHERE e.id = ?"
    in_book = f"book_id = {only:d}" if only else "1"
    lines = [
        journal_row(store, row)
        for row in store.rows(f"SELECT {LINE} {wanted} AND {in_book} ORDER BY n.id, l.number", event["id"])
    ]
    if not lines:
        return []
    foreign = lines[0][JOURNAL.index("currency")] != store.settings.currency.code
    hidden = [
        "group",
        "event",
        "type",
        "event_date",
        "late",
        "policy",
        "claim",
        "memo",
        *["currency", "original"] * (not foreign),
    ]
    rules = []
    held = store.rows(
        f"SELECT id, book_id, rule_id, fx_rate, reverses FROM entry WHERE event_id = ? AND {in_book} ORDER BY id",
        event["id"],
    )
    for entry, book, number, rate, reverses in held:
        rule = store.rules.by_id[number]
        sides = "; ".join(
            f"{side} {code} {store.chart.by_code[code].name}: {formula}" for side, code, formula in rule.sides()
        )
        how = f"the reverse of {entry_id(reverses)}" if reverses else sides or "the lines as prepared"
        rules.append((entry_id(entry), store.books[book].name, rule.name, how, rate))
    columns = ("entry", "book", "rule", "posts", "exchange_rate")
    return [
        Table("Lines", JOURNAL, lines, hidden=hidden),
        Table("Rules", columns, rules, hidden=columns[4:] * (not foreign)),
    ]


def _reserve(store: Store, event: sqlite3.Row) -> list[str]:
    show, number = store.groups[event["group_name"]].currency.show, event["id"]
    said = {}
    for book in store.books.values():
        differences = dict(reserve_differences(store, book.name, range(number, number + 1), LATEST))
        if number in differences:
            before = event["amount"] - differences[number]
            said[
                f"The new balance {show(event['amount'])} - the claim's balance"
                f" before it {show(before)} = {show(differences[number])}."
            ] = book.name
    return [text if len(said) == 1 else f"Book {name}: {text}" for text, name in said.items()]


def _curve(store: Store, event: sqlite3.Row) -> list[Table]:
    """A curve's points, and the rate effects that were measured while it was current."""
    points = store.rows(
        "SELECT term, rate, compounding, row FROM rate WHERE source_id = ?1 AND date = ?2"
        " AND curve = (SELECT curve FROM rate WHERE source_id = ?1 AND date = ?2 AND"
        " ?3 = 'curve:' || iif(curve = '', '', curve || ':') || date)"
        " ORDER BY CAST(term AS REAL)",
        event["source_id"],
        event["date"],
        event["ref"],
    )
    effects = store.rows(
        "SELECT ref, date, book, group_name, component, amount FROM event WHERE cause = ? ORDER BY id LIMIT ?",
        event["id"],
        LISTED,
    ).fetchall()
    rows = [
        (ref, date.fromisoformat(day), *rest, store.groups[rest[1]].currency.decimal(amount))
        for ref, day, *rest, amount in effects
    ]
    notes = [f"Only the first {LISTED:,} are listed."] * (len(rows) == LISTED)
    columns = ("event", "date", "book", "group", "component", "amount")
    return [
        Table("Rates", ("term", "rate", "compounding", "row"), points.fetchall()),
        Table("Rate effects measured on this curve", columns, rows, notes=notes),
    ]
