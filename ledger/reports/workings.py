"""What fed a derived event: policies, estimates, curves, events, and the cash flows that were valued."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from ledger.bookkeeping.close.catching_up import CATCH_UP, RESTATEMENT
from ledger.bookkeeping.close.measuring import BookMeasurement
from ledger.bookkeeping.close.remeasuring import before_restatement, gives, measured_again
from ledger.output.table import Cell, Table
from ledger.reports.explanation import Explanation
from ledger.reports.formula_text import formula_text
from ledger.store.queries import curve_ref
from ledger.store.queries import workings as stored
from ledger.store.queries.explanations import close_numbered
from ledger.store.store import Close, Store
from postings.events import CLAIM_ORDER, RETRANSLATED
from postings.groups import Group
from postings.measurement.formulas import FORMULAS
from postings.measurement.units import Result
from postings.measurement.worksheet import Detail
from postings.method import METHOD
from postings.money import Currency, whole
from postings.policies import spelt, why_idle

PREMIUM = ("premium_received", "premium_paid", "investment_repaid", "opening_unearned_premium")
ACQUISITION = ("acquisition_cost_paid", "opening_acquisition_costs")
FEEDS = {"premium": PREMIUM, "acquisition": ACQUISITION, "cash": PREMIUM + ACQUISITION, "claims": tuple(CLAIM_ORDER)}
MONEY = ("amount", "value", "discount", "risk", "change", "remaining")
ROUNDING = (
    "Each balance is kept unrounded, and the change in its rounded amount is posted. So the last digit can differ."
)
SUPERSEDED = (
    "Version {was} of the method derived this event. Version {now} corrects that method and gives another figure, so"
    " the tables of values behind this one cannot be shown. The first close by version {now} restates any difference."
)


def add_workings(store: Store, event: sqlite3.Row, found: Explanation, most: int | None) -> None:
    """A table may be left with one row more than `most`, which shows that it goes on."""
    key = json.loads(event["workings"])["formula"]
    formula, group = FORMULAS[key], store.groups[event["group_name"]]
    found.formula += formula_text(store, event)
    close = close_numbered(store, event["close_id"])
    if event["type"] == RETRANSLATED:
        found.tables.append(_exchange_rate(store, group, close))
        return
    found.formula.append(ROUNDING)
    earlier = [before for before in store.closes(close.action_id) if before.end < close.end]
    measurement = BookMeasurement(store, store.book_id(event["book"]), close, earlier)
    policies = measurement.book.policies_for(group.portfolio)
    names = [name for name in ("approach", *formula.policies.split()) if not why_idle(name, policies)]
    tables = [
        Table("Policies in force", ("policy", "value"), [(name, spelt(getattr(policies, name))) for name in names])
    ]
    wanted = formula.details.split()
    if formula.curves:
        wanted.append("weighted")
    result = None
    if wanted or key in (CATCH_UP, RESTATEMENT):
        result = (before_restatement if key == RESTATEMENT else measured_again)(measurement, group)
        if measurement.method < METHOD and not gives(result, event):
            found.formula.append(SUPERSEDED.format(was=measurement.method, now=METHOD))
            result = None
    details = [detail for name in wanted for detail in (result.details.get(name, []) if result else [])]
    tables += [_detail(detail, group.currency, most) for detail in details]
    if key in (CATCH_UP, RESTATEMENT):
        tables.append(_restatement(store, event, result))
    if key == CATCH_UP:
        tables += _late(store, group, close, earlier, most)
    tables += [
        estimates_table(store, group, close._replace(end=date.fromisoformat(event["date"])), formula.estimates, most),
        facts_table(store, group, close, measurement.book_id, formula.facts, most),
    ]
    if formula.curves:
        labels = {row[d.columns.index("curve")] for d in details if "curve" in d.columns for row in d.rows}
        tables.append(_curves(store, group, close, " ".join([*found.formula, *labels, *(d.title for d in details)])))
    found.tables += [table for table in tables if table.rows]


def _detail(detail: Detail, currency: Currency, most: int | None) -> Table:
    def cell(column: str, value: Any) -> Cell:
        return (
            currency.decimal(whole(value))
            if column in MONEY
            else round(value, 10)
            if column in ("factor", "rate")
            else value
        )

    rows = [tuple(map(cell, detail.columns, row)) for row in detail.rows[: None if most is None else most + 1]]
    sums = [cell(c, sum(row[i] for row in detail.rows)) if c in MONEY else None for i, c in enumerate(detail.columns)]
    has_money = any(column in MONEY for column in detail.columns)
    return Table(detail.title, detail.columns, rows, footer=[("Total", *sums[1:])] if has_money else [])


def _restatement(store: Store, event: sqlite3.Row, result: Result | None) -> Table:
    money = store.groups[event["group_name"]].currency.decimal
    rows: list[tuple[Cell, ...]] = []
    for derived in result.restatement if result else ():
        if (derived.type, derived.component or "coverage") == (event["type"], event["component"]):
            figures = {"amount": derived.amount, "risk": derived.risk, "discount": derived.discount}
            again: Any = {"group_name": event["group_name"], "workings": json.dumps(derived.workings), **figures}
            rows.append(
                (date.fromordinal(derived.day), *map(money, figures.values()), " ".join(formula_text(store, again)))
            )
    return Table("The closed periods, measured again", ("date", "amount", "risk", "discount", "workings"), rows)


def facts_table(store: Store, group: Group, close: Close, book: int, facts: str, most: int | None) -> Table:
    """`facts` is a key of `FEEDS`."""
    events = stored.period_events(store, group, close, book, FEEDS.get(facts, ()), most)
    return _events_table("The period's events that fed it", group, events)


def _events_table(title: str, group: Group, events: list[stored.FedEvent]) -> Table:
    rows = [
        (ref, date.fromisoformat(day), kind, claim, group.currency.decimal(amount), source)
        for ref, day, kind, claim, amount, source in events
    ]
    return Table(title, stored.FedEvent._fields, rows)


def _late(store: Store, group: Group, close: Close, earlier: list[Close], most: int | None) -> Iterator[Table]:
    yield _events_table("Events that came late or were reversed", group, stored.late_events(store, group, close, most))
    files = stored.tables_changed(store, earlier[-1].action_id if earlier else 0, close.action_id)
    yield Table("Other tables imported or withdrawn since the previous close", ("file", "table", "change"), files)


def estimates_table(store: Store, group: Group, close: Close, kinds: str, most: int | None) -> Table:
    """`kinds` are the kinds of estimate, with spaces between them."""

    def money(text: str | None) -> Cell:
        # Adding nil gives it at least the currency's digits.
        return Decimal(text) + group.currency.decimal(0) if text else None

    rows: list[tuple[Cell, ...]] = []
    for row in stored.period_estimates(store, group, close, kinds.split(), most):
        dates = (row.start, row.date, row.due, row.replaced_after)
        rows.append((row.as_of, row.kind, row.cause, *dates, money(row.amount), money(row.discount), row.source))
    return Table("Estimates in force", stored.FedEstimate._fields, rows)


def _curves(store: Store, group: Group, close: Close, text: str) -> Table:
    """The curves that the workings name. A weighted curve is made of those on which contracts joined."""
    days = stored.curve_dates(store, group.curve, close)
    wanted = {day for day in days if f"curve of {day}" in text}
    locked = [str(group.coverage_start)] if "locked curve " in text or "weighted" in text else []
    if "weighted" in text:
        locked += stored.joining_dates(store, group, close)
    wanted |= {max((day for day in days if day <= when), default="") for when in locked}
    points = stored.curve_points(store, group.curve, close, wanted)
    rows = [(curve_ref(group.curve, day), *rest) for day, *rest in points]
    return Table("Curves", ("event", "term", "rate", "compounding", "source"), rows)


def _exchange_rate(store: Store, group: Group, close: Close) -> Table:
    rows = stored.closing_rate(store, group.currency.code, close)
    return Table("Closing rate", ("currency", "date", "rate", "source"), rows)
