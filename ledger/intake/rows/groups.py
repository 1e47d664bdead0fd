"""Checking and storing groups, and amending those that no close has measured."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from ledger.errors import Problems
from ledger.intake.rows.receipt import Receipt
from ledger.store.queries import standing
from ledger.store.store import Store
from postings.money import currency_named

GIVEN = (
    "group",
    "portfolio",
    "coverage_start",
    "coverage_end",
    "currency",
    "role",
    "pattern",
    "curve",
    "underlying",
    "recovery_share",
)
STORED = ("name", *GIVEN[1:])
DEFAULT_PORTFOLIO = "main"


def take_groups(receipt: Receipt, amend: bool) -> list[str]:
    """Store the new groups, and give the names of those amended."""
    store, home = receipt.store, receipt.store.settings.currency
    held = store.rows(f"SELECT source_id, extra, {', '.join(STORED)} FROM contract_group ORDER BY id")
    known = {row[2]: row for row in held}
    first_source = store.one("SELECT min(id) FROM source WHERE action_id = ?", receipt.writer.action_id)
    records, amended = [], []
    for row, extra, cells in receipt.records(*GIVEN):
        group = {name: cell or "" for name, cell in zip(GIVEN, cells, strict=True)}
        group["portfolio"], group["role"] = group["portfolio"] or DEFAULT_PORTFOLIO, group["role"] or "issued"
        group["underlying"] = "|".join(sorted({part.strip() for part in group["underlying"].split("|")} - {""}))
        faults = list(_faults(group))
        currency = home
        try:
            currency = home if group["currency"].upper() in ("", home.code) else currency_named(group["currency"])
        except ValueError as error:
            faults.append(("currency", str(error)))
        group["currency"] = currency.code
        name, content = group["group"], (extra, *group.values())
        if name in known and not faults:
            source, *was = known[name]
            if tuple(was) == content:
                receipt.skipped += 1
                continue
            changes = {c: (old, new) for c, old, new in zip(("", *GIVEN), was, content, strict=True) if old != new}
            earlier = source < (first_source or receipt.source_id)
            faults += _amendment_faults(store, name, changes, amend, earlier)
            amended.append(name)
        for column, cause in faults:
            receipt.fault(row, column, cause)
        # A faulty group is stored too, so that its events are not all reported as well. The import will roll back.
        known[name] = (receipt.source_id, *content)
        records.append((row, *content, currency.digits))
    receipt.store_records("contract_group", (*STORED, "digits"), records)
    store.forget()
    return amended


def check_treaties(store: Store, problems: Problems) -> None:
    """Run once every groups table is in, since a treaty may come before the groups that it covers."""
    for treaty in store.groups.values():
        for name in treaty.underlying:
            if name not in store.groups or store.groups[name].held:
                file, row = store.rows(
                    "SELECT s.name, row FROM contract_group g JOIN source s ON s.id = source_id WHERE g.id = ?",
                    treaty.id,
                ).fetchone()
                what = "is itself reinsurance held" if name in store.groups else "is an unknown group"
                problems.add(f"{name!r}, which {treaty.name} covers, {what}", file, row, "underlying")


def _faults(group: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if group["coverage_end"] < group["coverage_start"]:
        yield "coverage_end", f"cover ends on {group['coverage_end']}, before it starts on {group['coverage_start']}"
    if "|" in group["group"]:
        yield "group", "a group's name cannot hold |, which separates the groups under a treaty"
    for column in ("underlying", "recovery_share"):
        if group[column] and group["role"] != "held":
            yield column, "only reinsurance held has this. Set role to held, or leave it blank."
    if group["recovery_share"] and not 0 <= Decimal(group["recovery_share"]) <= 1:
        yield "recovery_share", f"{group['recovery_share']} is not between 0% and 100%"


def _amendment_faults(
    store: Store, name: str, changes: dict[str, tuple[Any, Any]], amend: bool, earlier: bool
) -> Iterator[tuple[str, str]]:
    column, (old, new) = list(changes.items())[-1]
    differs = f"{name} has {column or 'other columns'} {old or 'blank'}, and this row says {new or 'blank'}"
    if not earlier:
        yield column, f"the group is given twice: {differs}"
    elif measured := _measured_through(store, name):
        yield column, f"{differs}. It was measured in the close of {measured}, so it can no longer be amended."
    elif not amend:
        yield column, f"{differs}. To correct the group, import this file with --amend."
    elif store.one(f"SELECT 1 FROM event e WHERE group_name = ? AND {standing()}", name):
        for fixed in sorted({"currency", "role"} & set(changes)):
            yield fixed, f"{name} has events, whose meaning depends on its {fixed}. Reverse them first."


def _measured_through(store: Store, name: str) -> str | None:
    """The first standing close that took the group in."""
    action, start = store.rows(
        "SELECT action_id, coverage_start FROM contract_group g JOIN source s ON s.id = source_id"
        " WHERE g.name = ? ORDER BY g.id DESC",
        name,
    ).fetchone()
    derived = f"SELECT min(date) FROM event e WHERE group_name = ? AND close_id IS NOT NULL AND {standing()}"
    start = min(start, store.one(derived, name) or start)
    ends = (close.end.isoformat() for close in store.closes() if close.action_id > action)
    return next((end for end in ends if end >= start), None)
