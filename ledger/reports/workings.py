"""What fed a derived event: policies, estimates, curves, events, and the cash flows that were valued."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from ledger.bookkeeping.deriving import Derivation
from ledger.bookkeeping.knowledge import MEASURED, market_at
from ledger.output.table import Cell, Table
from ledger.reports.explanation import Explanation
from ledger.reports.formula_text import formula_text
from ledger.reports.journal import source_sql
from ledger.store.queries import curve_ref, in_force, listed
from ledger.store.store import Close, Store
from postings.events import CLAIM_ORDER, RETRANSLATED
from postings.groups import Group
from postings.measurement.formulas import FORMULAS, Formula
from postings.measurement.units import Result, measure_unit
from postings.measurement.worksheet import Detail
from postings.money import Currency, whole
from postings.policies import spelt, why_idle

LISTED = 1_000
PREMIUM = ("premium_received", "premium_paid", "investment_repaid", "opening_unearned_premium")
ACQUISITION = ("acquisition_cost_paid", "opening_acquisition_costs")
FEEDS = {"premium": PREMIUM, "acquisition": ACQUISITION, "cash": PREMIUM + ACQUISITION, "claims": tuple(CLAIM_ORDER)}
MONEY = ("amount", "value", "discount", "risk", "change", "remaining")
ROUNDING = (
    "Each balance is kept unrounded, and the change in its rounded amount is posted. So the last digit can differ."
)


def add_workings(store: Store, event: sqlite3.Row, found: Explanation) -> None:
    key = json.loads(event["workings"])["formula"]
    formula, group = FORMULAS[key], store.groups[event["group_name"]]
    found.formula += formula_text(store, event)
    number, action, start, end = store.rows("SELECT * FROM period_close WHERE id = ?", event["close_id"]).fetchone()
    close = Close(number, action, date.fromisoformat(start), date.fromisoformat(end))
    if event["type"] == RETRANSLATED:
        found.tables.append(_exchange_rate(store, group, close))
        return
    found.formula.append(ROUNDING)
    earlier = [before for before in store.closes(action) if before.end < close.end]
    derivation = Derivation(store, store.book_id(event["book"]), close, earlier)
    policies = derivation.book.policies_for(group.portfolio)
    names = [name for name in ("approach", *formula.policies.split()) if not why_idle(name, policies)]
    tables = [
        Table("Policies in force", ("policy", "value"), [(name, spelt(getattr(policies, name))) for name in names])
    ]
    wanted = [*formula.details.split(), *["weighted"] * formula.curves]
    result = _measured_again(derivation, group) if wanted or key == "catch_up" else None
    details = [detail for name in wanted for detail in (result.details.get(name, []) if result else [])]
    tables += [_detail(detail, group.currency) for detail in details]
    if key == "catch_up":
        tables += [_restatement(store, event, result), *_late(derivation, group, earlier)]
    tables += [
        estimates_table(store, group, close._replace(end=date.fromisoformat(event["date"])), formula),
        _facts(derivation, group, formula),
    ]
    if formula.curves:
        labels = {row[d.columns.index("curve")] for d in details if "curve" in d.columns for row in d.rows}
        tables.append(_curves(store, group, close, " ".join([*found.formula, *labels, *(d.title for d in details)])))
    found.tables += [table for table in tables if table.rows]


def _measured_again(derivation: Derivation, group: Group) -> Result | None:
    """The tables are too large to store, so they are worked out from what the close knew."""
    members = next((unit for unit in derivation.units if any(member.name == group.name for member in unit)), None)
    unit = members and derivation.from_inception(members)
    results = measure_unit(unit, market_at(derivation.store, derivation.close.action_id), detailed=True) if unit else []
    return next((result for result in results if result.group.name == group.name), None)


def _limited(title: str, columns: Sequence[str], rows: list[Any], **more: Any) -> Table:
    notes = [f"Only the first {LISTED:,} rows are listed."] * (len(rows) > LISTED)
    return Table(title, columns, rows[:LISTED], notes=notes, **more)


def _detail(detail: Detail, currency: Currency) -> Table:
    def cell(column: str, value: Any) -> Cell:
        return (
            currency.decimal(whole(value))
            if column in MONEY
            else round(value, 10)
            if column in ("factor", "rate")
            else value
        )

    rows = [tuple(map(cell, detail.columns, row)) for row in detail.rows[: LISTED + 1]]
    sums = [cell(c, sum(row[i] for row in detail.rows)) if c in MONEY else None for i, c in enumerate(detail.columns)]
    return _limited(
        detail.title, detail.columns, rows, footer=[("Total", *sums[1:])] * any(c in MONEY for c in detail.columns)
    )


def _restatement(store: Store, event: sqlite3.Row, result: Result | None) -> Table:
    money, rows = store.groups[event["group_name"]].currency.decimal, []
    for derived in result.restatement if result else ():
        if (derived.type, derived.component or "coverage") == (event["type"], event["component"]):
            figures = dict(zip(("amount", "risk", "discount"), derived[3:6], strict=True))
            again: Any = {"group_name": event["group_name"], "workings": json.dumps(derived.workings), **figures}
            rows.append(
                (date.fromordinal(derived.day), *map(money, figures.values()), " ".join(formula_text(store, again)))
            )
    return _limited("The closed periods, measured again", ("date", "amount", "risk", "discount", "workings"), rows)


def events_table(store: Store, title: str, group: Group, condition: str, *values: Any) -> Table:
    wanted = f"SELECT e.ref, e.date, e.type, e.claim, e.amount, {source_sql()} FROM event e WHERE e.group_name = ?"
    found = store.rows(f"{wanted} AND {condition} ORDER BY e.date, e.ref LIMIT {LISTED + 1}", group.name, *values)
    rows = [
        (ref, date.fromisoformat(day), kind, claim, group.currency.decimal(amount), source)
        for ref, day, kind, claim, amount, source in found
    ]
    return _limited(title, ("event", "date", "type", "claim", "amount", "source"), rows)


def _facts(derivation: Derivation, group: Group, formula: Formula) -> Table:
    close = derivation.close
    condition = f"e.type IN {listed(FEEDS.get(formula.facts, ()))} AND coalesce(e.book, ?2) = ?2"
    condition += f" AND coalesce(e.posted, e.date) >= ?3 AND {derivation.known.counts('e')}"
    return events_table(
        derivation.store, "The period's events that fed it", group, condition, derivation.book.name, str(close.start)
    )


def _late(derivation: Derivation, group: Group, earlier: list[Close]) -> Iterator[Table]:
    store, close = derivation.store, derivation.close
    late = f"e.type IN {MEASURED} AND e.posted BETWEEN ? AND ? AND e.action_id <= ?"
    yield events_table(
        store, "Events that came late or were reversed", group, late, str(close.start), str(close.end), close.action_id
    )
    since = "BETWEEN ?1 + 1 AND ?2"
    files = store.rows(
        f"SELECT name, kind, iif(action_id {since}, 'imported', 'withdrawn') FROM source s WHERE kind != 'events'"
        f" AND (action_id {since} OR id IN (SELECT source_id FROM withdrawal WHERE action_id {since}))",
        earlier[-1].action_id if earlier else 0,
        close.action_id,
    )
    yield _limited(
        "Other tables imported or withdrawn since the previous close", ("file", "table", "change"), files.fetchall()
    )


def estimates_table(store: Store, group: Group, close: Close, formula: Formula) -> Table:
    """Each kind's rows that were in force at some time in the period, and when a later estimate replaced them."""
    known = f"group_name = ?1 AND as_of <= ?2 AND {in_force(close.action_id)}"
    revisions = f"SELECT DISTINCT kind, as_of FROM estimate WHERE {known} AND as_of > ?3 AND cause != 'new_business'"
    found = store.rows(
        f"""WITH revision AS MATERIALIZED ({revisions})
        SELECT as_of, kind, cause, start, date, due,
            (SELECT min(as_of) FROM revision r WHERE kind = x.kind AND r.as_of > x.as_of AND r.as_of < x.date) AS ended,
            amount, discount, (SELECT name FROM source WHERE id = source_id) || ', row ' || row
        FROM estimate x WHERE {known} AND kind IN {listed(formula.estimates.split())} AND coalesce(ended, ?4) >= ?4
        ORDER BY as_of DESC, kind, date LIMIT {LISTED + 1}""",
        group.name,
        str(close.end),
        str(group.coverage_start),
        str(close.start),
    )
    nil = group.currency.decimal(0)
    rows = [(*row[:7], *(text and Decimal(text) + nil for text in row[7:9]), row[9]) for row in found]
    columns = ("as_of", "kind", "cause", "start", "date", "due", "replaced_after", "amount", "discount", "source")
    return _limited("Estimates in force", columns, rows)


def _curves(store: Store, group: Group, close: Close, text: str) -> Table:
    """The curves that the workings name. A weighted curve is made of those on which contracts joined."""
    points = store.rows(
        "SELECT date, term, rate, compounding, (SELECT name FROM source"
        " WHERE id = source_id) || ', row ' || row FROM rate"
        f" WHERE curve = ? AND date <= ? AND {in_force(close.action_id)} ORDER BY date, CAST(term AS REAL)",
        group.curve,
        str(close.end),
    ).fetchall()
    days = sorted({point[0] for point in points})
    wanted = {day for day in days if f"curve of {day}" in text}
    joined = "SELECT DISTINCT as_of FROM estimate WHERE group_name = ? AND cause = 'new_business' AND as_of <= ?"
    locked = [str(group.coverage_start)] * ("locked curve " in text or "weighted" in text)
    locked += [day for (day,) in store.rows(joined, group.name, str(close.end)) if "weighted" in text]
    wanted |= {max((day for day in days if day <= when), default="") for when in locked}
    rows = [(curve_ref(group.curve, day), *rest) for day, *rest in points if day in wanted]
    return _limited("Curves", ("event", "term", "rate", "compounding", "source"), rows)


def _exchange_rate(store: Store, group: Group, close: Close) -> Table:
    rows = store.rows(
        "SELECT currency, date, rate, (SELECT name FROM source WHERE id = source_id) || ', row ' || row FROM fx_rate"
        f" WHERE currency = ? AND date <= ? AND {in_force(close.action_id)} ORDER BY date DESC LIMIT 1",
        group.currency.code,
        str(close.end),
    )
    return Table("Closing rate", ("currency", "date", "rate", "source"), rows.fetchall())
