"""Estimates: a group's expected cash flows, risk and units of cover."""

from __future__ import annotations

import json
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from ledger.intake.rows.estimate_steps import StepsRead
from ledger.intake.rows.receipt import CORRECT, ImportRun, Receipt
from ledger.store.queries.imported_tables import HeldRow, earlier_estimates, source_name
from ledger.store.queries.reversals import import_of_source
from ledger.store.queries.sources import place_of
from postings.money import MAX_AMOUNT
from postings.periods import add_months

SERVICES = ("claims", "expenses", "risk", "guarantees", "units")
ALWAYS_POSITIVE = ("premium", "acquisition", "claims", "expenses", "investment", "risk", "incurred_claims")  # in total
IGNORED = (
    "a revision cannot change cover up to its as_of, so this row is not used."
    " The revision still replaces all later rows of its kind."
)
TREATY_EXPENSES = (
    "a treaty's expenses are read as amounts that the reinsurer will pay you, as its claims are."
    " Give costs of your own as negative amounts."
)
STORE_AT = 20_000

# Within one group and as_of, these say which row an estimate is, and those what it holds.
IDENTITY = ("kind", "cause", "date", "start", "due", "step")
FIGURES = ("amount", "discount")
_identity, _figures = attrgetter(*IDENTITY), attrgetter(*FIGURES)


class EstimateRow(NamedTuple):
    row: int
    extra: str | None
    group: str
    as_of: str
    kind: str
    cause: str
    date: str
    start: str | None
    due: str | None
    amount: str
    discount: str | None
    step: str | None


def take(run: ImportRun, receipts: Sequence[Receipt]) -> None:
    for receipt in receipts:
        _take_table(receipt)


def _take_table(receipt: Receipt) -> None:
    first_open_day = receipt.store.first_open_day()
    starts = {name: group.coverage_start.isoformat() for name, group in receipt.store.groups.items()}
    earlier, totals = _EarlierFiles(receipt), _Totals()
    new = []
    for estimate in receipt.records(EstimateRow, cause="assumption"):
        if fault := _fault(receipt, estimate):
            receipt.fault(estimate.row, *fault)
            continue
        if earlier.hold(estimate):
            continue
        earlier.warn_if_added_to(estimate)
        key = estimate.group, estimate.as_of, estimate.kind
        earlier.steps.add(key, estimate.cause, estimate.step, estimate.date, estimate.row)
        receipt.late += estimate.as_of < first_open_day
        is_revision = estimate.cause != "new_business" and estimate.as_of > starts[estimate.group]
        if is_revision and estimate.date <= estimate.as_of and estimate.kind in SERVICES:
            receipt.warn(estimate.row, IGNORED)
        if estimate.kind == "expenses" and receipt.store.groups[estimate.group].held:
            receipt.warn(estimate.row, TREATY_EXPENSES)
        else:
            totals.add(estimate)
        new.append(estimate)
        if len(new) >= STORE_AT:
            receipt.store_records("estimate", new)
            new = []
    receipt.store_records("estimate", new)
    totals.question(receipt)
    earlier.steps.tell(receipt)


def _step_named(step: str | None, extra: str | None) -> str | None:
    """A ledger from format 1 can have its steps only among each row's own columns."""
    return step or (extra and json.loads(extra).get("step")) or None


class _EarlierFiles:
    """The estimates of earlier files that no row of this one has matched yet."""

    def __init__(self, receipt: Receipt) -> None:
        self._receipt = receipt
        self._source_id = receipt.source_id
        self._by_day: dict[tuple[str, str], dict[tuple[Any, ...], list[HeldRow]]] = {}
        self._sources: dict[tuple[str, str, str, str | None], int] = {}  # by group, as_of, kind and step
        self.steps = StepsRead()
        self._warnings: dict[int, str] = {}  # by source

    def warn_if_added_to(self, estimate: EstimateRow) -> None:
        """A corrected estimate whose dates differ from the first one's would otherwise double it without a word."""
        step = _step_named(estimate.step, estimate.extra)
        if not (source := self._sources.get((estimate.group, estimate.as_of, estimate.kind, step))):
            return
        if source not in self._warnings:
            store = self._receipt.store
            action = import_of_source(store, source)
            cure = f"If this file corrects that one, undo this import and make it with --replace {action} instead."
            if action == self._receipt.writer.action_id:
                cure = f"If one corrects the other, import only the right files with --replace {action}."
            self._warnings[source] = (
                f"{source_name(store, source)} already gave an estimate for this group, kind and as_of,"
                f" and this one will be added to it. {cure}"
            )
        self._receipt.warn(estimate.row, self._warnings[source])

    def hold(self, estimate: EstimateRow) -> bool:
        """Whether the ledger has this row: it is skipped if its figures are the same, and refused if not."""
        receipt, day = self._receipt, (estimate.group, estimate.as_of)
        if day not in self._by_day:
            self._by_day[day] = self._read(*day)
        held = self._by_day[day]
        twins = held and held.get(_identity(estimate._replace(step=_step_named(estimate.step, estimate.extra))))
        if not twins:
            return False
        if same := next((twin for twin in twins if twin.values == _figures(estimate)), None):
            receipt.skipped += 1
            twins.remove(same)
            return True
        amount, _ = twins[0].values
        where = place_of(receipt.store, twins[0].source_id, twins[0].row)
        cause = f"this estimate is already in the ledger with other figures ({amount} at {where}). "
        receipt.fault(estimate.row, "amount", f"{cause}A new estimate needs a later as_of. {CORRECT}")
        return True

    def _read(self, group: str, as_of: str) -> dict[tuple[Any, ...], list[HeldRow]]:
        found: dict[tuple[Any, ...], list[HeldRow]] = {}
        columns = (*IDENTITY, *FIGURES, "extra")
        for held in earlier_estimates(self._receipt.store, columns, group, as_of, self._source_id):
            kind, cause, date, start, due, step, amount, discount, extra = held.values
            self.steps.add((group, as_of, kind), cause, step, date)
            step = _step_named(step, extra)
            self._sources.setdefault((group, as_of, kind, step), held.source_id)
            found.setdefault((kind, cause, date, start, due, step), []).append(held._replace(values=(amount, discount)))
        return found


class _Totals:
    """Projections often show outflows with a minus sign, which would be read as money coming in."""

    def __init__(self) -> None:
        self._totals: dict[tuple[str, str, str], float] = {}
        self._first_negative: dict[tuple[str, str, str], int] = {}

    def add(self, estimate: EstimateRow) -> None:
        key, amount = (estimate.group, estimate.as_of, estimate.kind), float(estimate.amount)
        self._totals[key] = self._totals.get(key, 0.0) + amount
        if amount < 0:
            self._first_negative.setdefault(key, estimate.row)

    def question(self, receipt: Receipt) -> None:
        for (group, as_of, kind), row in self._first_negative.items():
            if kind in ALWAYS_POSITIVE and round(self._totals[group, as_of, kind], 2) < 0:
                receipt.warn(
                    row,
                    f"a group's estimate of {kind} is negative in total. Give each kind as a positive amount, "
                    "whether it comes in or goes out. A mapping can change the sign.",
                )


def _fault(receipt: Receipt, estimate: EstimateRow) -> tuple[str, str] | None:
    name, kind = estimate.group, estimate.kind
    if not (group := receipt.store.groups.get(name)):
        return "group", receipt.unknown_group(name)
    if group.held and kind == "acquisition":
        return "kind", f"{name} is reinsurance held, which has no acquisition costs"
    if estimate.cause == "non_performance" and not group.held:
        return "cause", f"only reinsurance held has a risk of non-performance, and {name} is issued"
    if kind == "incurred_claims" and estimate.cause != "assumption":
        return "cause", "a schedule of incurred claims takes no cause, as all of its change is a revision to claims"
    if estimate.start and estimate.start > estimate.date:
        return "start", f"{estimate.start} is after the row's date, {estimate.date}"
    if kind == "units" and estimate.amount.startswith("-"):
        return "amount", "coverage units cannot be negative"
    if estimate.discount not in (None, "0") and kind in ("risk", "guarantees", "units", "incurred_claims"):
        return "discount", f"an estimate of {kind} takes no discount of its own"
    if estimate.cause == "new_business" and estimate.as_of > (last := add_months(group.coverage_start, 12).isoformat()):
        return "as_of", f"contracts may join {name} only in its first year, which is up to {last}. Start a new group."
    for column, figure in (("amount", estimate.amount), ("discount", estimate.discount)):
        if figure and abs(float(figure)) * 10**group.currency.digits > MAX_AMOUNT:
            return column, f"{figure} is above the limit of {group.currency.show(MAX_AMOUNT)}"
    return None
