"""Checking and storing what measurement assumes: estimates, curves, payment patterns and exchange rates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from ledger.intake.rows.receipt import Receipt
from ledger.store.queries import curve_ref, in_force, place_of
from postings.events import CURVE
from postings.money import MAX_AMOUNT, currency_named
from postings.periods import add_months

ESTIMATE = ("group", "as_of", "kind", "cause", "date", "start", "due", "amount", "discount")
STORED_ESTIMATE = ("group_name", *ESTIMATE[1:])
HELD_KINDS = ("premium", "claims", "risk", "units")
SERVICES = ("claims", "expenses", "risk", "units")
IGNORED = (
    "a revision cannot change cover up to its as_of, so this row is not used."
    " The revision still replaces all later rows of its kind."
)
STORE_AT = 20_000
MAX_YEARS = 150
# Shares rounded to a tenth of a percent need not add up exactly. They are used in proportion.
SHARE_TOLERANCE = Decimal("0.005")
CORRECT = "To correct it, reverse that import first."


def take_estimates(receipt: Receipt) -> None:
    store, first_open_day = receipt.store, receipt.store.first_open_day()
    # By group and as_of, then the rest of a row's identity: the figures of earlier files that no row has matched yet.
    earlier: dict[tuple[str, str], dict[tuple[Any, ...], list[tuple[Any, ...]]]] = {}
    held = f"SELECT {', '.join(STORED_ESTIMATE[2:])}, source_id, row FROM estimate"
    held += f" WHERE group_name = ? AND as_of = ? AND source_id < ? AND {in_force()}"
    records = []
    for row, extra, cells in receipt.records(*ESTIMATE):
        cells[3] = cells[3] or "assumption"
        if fault := _estimate_fault(receipt, *cells):
            receipt.fault(row, *fault)
            continue
        key = cells[0], cells[1]
        if key not in earlier:
            earlier[key] = {}
            for found in store.rows(held, *key, receipt.source_id):
                earlier[key].setdefault(found[:5], []).append(found[5:])
        if earlier[key] and (twins := earlier[key].get(identity := tuple(cells[2:7]))):
            if same := next((twin for twin in twins if twin[:2] == tuple(cells[7:])), None):
                receipt.skipped += 1
                twins.remove(same)
                if not twins:
                    del earlier[key][identity]
            else:
                where = place_of(store, *twins[0][2:])
                cause = f"this estimate is already in the ledger with other figures ({twins[0][0]} at {where}). "
                receipt.fault(row, "amount", f"{cause}A new estimate needs a later as_of. {CORRECT}")
            continue
        receipt.late += cells[1] < first_open_day
        revises_the_past = cells[4] <= cells[1] and cells[2] in SERVICES and cells[3] != "new_business"
        if revises_the_past and cells[1] > store.groups[cells[0]].coverage_start.isoformat():
            receipt.warn(row, IGNORED)
        records.append((row, extra, *cells))
        if len(records) >= STORE_AT:
            receipt.store_records("estimate", STORED_ESTIMATE, records)
            records = []
    receipt.store_records("estimate", STORED_ESTIMATE, records)


def _estimate_fault(
    receipt: Receipt, name: str, as_of: str, kind: str, cause: str, day: str, start: str | None, *rest: Any
) -> tuple[str, str] | None:
    _, amount, discount = rest
    if not (group := receipt.store.groups.get(name)):
        return "group", receipt.unknown_group(name)
    if group.role == "held" and kind not in HELD_KINDS:
        return "kind", f"{name} is reinsurance held, whose estimates are {', '.join(HELD_KINDS)}"
    if start and start > day:
        return "start", f"{start} is after the row's date, {day}"
    if kind == "units" and amount[0] == "-":
        return "amount", "coverage units cannot be negative"
    if discount not in (None, "0") and kind in ("risk", "units"):
        return "discount", f"an estimate of {kind} is not discounted"
    if cause == "new_business" and as_of > (last := add_months(group.coverage_start, 12).isoformat()):
        return "as_of", f"contracts may join {name} only in its first year, which is up to {last}. Start a new group."
    for column, figure in (("amount", amount), ("discount", discount)):
        if figure and abs(float(figure)) * 10**group.currency.digits > MAX_AMOUNT:
            return column, f"{figure} is above the limit of {group.currency.show(MAX_AMOUNT)}"
    return None


def take_rates(receipt: Receipt) -> None:
    """Store the points of curves. Each new curve is also an event, which its rate effects trace back to."""
    names = ("curve", "date", "term", "rate", "compounding")
    given = []
    for row, extra, (curve, day, term, rate, compounding) in receipt.records(*names):
        if not 0 <= Decimal(term or 0) <= MAX_YEARS * 2:
            receipt.fault(row, "term", f"{term} is not a term in years")
        elif not Decimal("-0.5") <= Decimal(rate) <= 10:
            receipt.fault(row, "rate", f"{Decimal(rate):%} is outside the limits of -50% and 1,000%")
        else:
            given.append((row, extra, curve or "", day, term or "0", rate, compounding or "annual"))
    records = _new(receipt, "rate", names, 3, given)
    receipt.store_records("rate", names, records)
    first_rows: dict[tuple[str, str], int] = {}
    for row, _, curve, day, *_ in records:
        first_rows.setdefault((day, curve), row)
    writer, first_open_day = receipt.writer, receipt.store.first_open_day()
    receipt.late += sum(record[3] < first_open_day for record in records)
    events = []
    for number, ((day, curve), row) in enumerate(sorted(first_rows.items()), writer.next_id("event")):
        ref = curve_ref(curve, day)
        version = receipt.store.one("SELECT coalesce(max(version) + 1, 0) FROM event WHERE ref = ?", ref)
        posted = first_open_day if day < first_open_day else None
        memo = f"New discount curve {curve}".strip()
        events.append((number, writer.action_id, ref, version, day, posted, CURVE, 0, memo, receipt.source_id, row))
    columns = ("id", "action_id", "ref", "version", "date", "posted", "type", "amount", "memo", "source_id", "row")
    writer.append("event", columns, events)


def take_patterns(receipt: Receipt) -> None:
    names = ("pattern", "months", "share")
    given = []
    for row, extra, (pattern, months, share) in receipt.records(*names):
        if not 0 <= Decimal(months) <= MAX_YEARS * 12:
            receipt.fault(row, "months", f"{months} is not between 0 and {MAX_YEARS * 12:,} months")
        elif Decimal(share) < 0:
            receipt.fault(row, "share", "a share cannot be negative")
        else:
            given.append((row, extra, pattern, months, share))
    receipt.store_records("pattern_point", names, _new(receipt, "pattern_point", names, 2, given))


def pattern_faults(receipt: Receipt) -> Iterator[tuple[int, str]]:
    """Run once every patterns table is in, since a pattern may come in several files."""
    store = receipt.store
    added = store.rows("SELECT pattern, min(row) FROM pattern_point WHERE source_id = ? GROUP BY 1", receipt.source_id)
    for pattern, row in added.fetchall() if receipt.added else ():
        shares = store.rows(f"SELECT share FROM pattern_point WHERE pattern = ? AND {in_force()}", pattern)
        if abs((total := sum((Decimal(share) for (share,) in shares), Decimal())) - 1) > SHARE_TOLERANCE:
            yield row, f"the shares of the pattern {pattern!r} add up to {total:%}, not 100%"


def take_exchange_rates(receipt: Receipt) -> dict[str, str]:
    """Store exchange rates, and give each currency's earliest new date."""
    names = ("currency", "date", "rate")
    given = []
    for row, extra, (currency, day, rate) in receipt.records(*names):
        try:
            currency_named(currency)
        except ValueError as error:
            receipt.fault(row, "currency", str(error))
            continue
        if not Decimal("1e-12") <= Decimal(rate) <= 10**9:
            receipt.fault(row, "rate", f"{rate} is not an exchange rate")
        elif currency == receipt.store.settings.currency.code and Decimal(rate) != 1:
            receipt.fault(row, "rate", f"{currency} is the ledger's own currency, so its rate can only be 1")
        else:
            given.append((row, extra, currency, day, rate))
    records = _new(receipt, "fx_rate", names, 2, given)
    receipt.store_records("fx_rate", names, records)
    return {currency: day for _, _, currency, day, _ in sorted(records, key=lambda record: record[3], reverse=True)}


def _new(receipt: Receipt, table: str, names: Sequence[str], key: int, given: list[Any]) -> list[Any]:
    """The records not yet held. The first `key` names say which point a record is."""
    held = receipt.store.rows(f"SELECT source_id, row, {', '.join(names)} FROM {table} WHERE {in_force()}")
    known = {found[2 : 2 + key]: found for found in held}
    new = []
    for record in given:
        if not (was := known.get(record[2 : 2 + key])):
            known[record[2 : 2 + key]] = (None, record[0], *record[2:])
            new.append(record)
        elif was[2:] == record[2:]:
            receipt.skipped += 1
        else:
            column, old, now = next(c for c in zip(names, was[2:], record[2:], strict=True) if c[1] != c[2])
            where = f"{place_of(receipt.store, was[0], was[1])}. {CORRECT}" if was[0] else f"row {was[1]}."
            receipt.fault(record[0], column, f"this point is given twice: {now} here, and {old} at {where}")
    return new
