"""The demo's input tables. Every figure is invented, and a fixed seed makes them the same each time."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from random import Random

from postings.periods import DAY, add_months, month_end

CONFIGURATION = """\
name = "Demo Insurance"
currency = "EUR"
period = "month"

# IFRS 17 as issued.
[books.ifrs17]
preset = "ifrs17-paa"

[books.ifrs17.portfolios.life]
preset = "ifrs17-gmm"

# The IASB's 2012 proposals, with a locked margin and rate changes in OCI.
[books.iasb2012]
preset = "paa-2012"

[books.iasb2012.portfolios.life]
preset = "bba-2012"
margin = "locked"

# US GAAP. Term life is a long-duration contract, and is discounted at single-A yields.
[books.usgaap]
preset = "us-ldti"
curve = "single-A"
portfolios.motor.preset = "traditional"
portfolios.property.preset = "traditional"
portfolios.marine.preset = "traditional"
"""

GROUPS = """\
group,portfolio,coverage_start,coverage_end,pattern,currency,role,underlying,recovery_share
motor-2025,motor,2025-01-01,2026-12-30,motor,,,,
property-2025,property,2025-01-01,2025-12-31,,,,,
property-quota-share,property,2025-01-01,2025-12-31,,,held,property-2025,30%
cargo-2025,marine,2025-04-01,2026-03-31,,USD,,,
term-life-2025,life,2025-01-01,2035-06-30,,,,,
"""
PATTERNS = "pattern,months,share\nmotor,3,45%\nmotor,12,25%\nmotor,24,20%\nmotor,36,10%\n"
LATE = """\
id,date,group,type,amount,policy,coverage_start,coverage_end,memo
L-1,2025-10-15,motor-2025,premium_received,4380.00,M-0999,2025-10-15,2026-10-14,Fleet policy reported late by the broker
"""
EVENT = (
    "id",
    "date",
    "group",
    "type",
    "amount",
    "risk",
    "due",
    "claim",
    "policy",
    "coverage_start",
    "coverage_end",
    "memo",
)
ESTIMATE = ("as_of", "group", "kind", "start", "date", "amount", "cause")
START, END = date(2025, 1, 1), date(2025, 12, 31)
MONTHS = [add_months(START, number) for number in range(12)]
CEDED = Decimal("0.3")
Row = dict[str, object]


def tables() -> dict[str, str]:
    """Each file's name and text."""
    draws = iter(Random(17).random, None)
    events = {"motor": _motor(draws), "property": _property(draws), "marine": _marine(draws), "life": _life(draws)}
    files = {f"{name}.csv": _events(name[:3].upper(), rows) for name, rows in events.items()}
    fixed = {"groups.csv": GROUPS, "patterns.csv": PATTERNS, "late-premium.csv": LATE}
    return files | fixed | {"estimates.csv": _text(ESTIMATE, _estimates()), "rates.csv": _rates(), "fx.csv": _fx()}


def _text(columns: tuple[str, ...], rows: Iterable[Row]) -> str:
    writer = csv.DictWriter(text := io.StringIO(), columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _events(prefix: str, rows: Iterable[Row]) -> str:
    dated = sorted((row for row in rows if str(row["date"]) <= str(END)), key=lambda row: str(row["date"]))
    return _text(EVENT, (row | {"id": f"{prefix}-{number:04}"} for number, row in enumerate(dated, 1)))


def _cents(amount: float | Decimal) -> Decimal:
    return Decimal(round(amount * 100)).scaleb(-2)


def _event(day: date, group: str, kind: str, amount: float | Decimal, **more: object) -> Row:
    return {"date": day, "group": group, "type": kind, "amount": _cents(amount), **more}


def _motor(draws: Iterator[float]) -> Iterator[Row]:
    """Fleet policies, each earned over its own year, and claims that take years to pay."""
    for number in range(1, 121):
        day, premium = START + timedelta(int(next(draws) ** 1.6 * 364)), _cents(3000 + 9000 * next(draws))
        cover = {"policy": f"M-{number:04}", "coverage_start": day, "coverage_end": add_months(day, 12) - DAY}
        yield _event(day, "motor-2025", "premium_received", premium, **cover)
        yield _event(day, "motor-2025", "acquisition_cost_paid", premium * Decimal("0.12"), memo="Commission", **cover)
    for number in range(1, 49):
        day, cost = START + timedelta(20 + int(next(draws) ** 0.6 * 340)), _cents(1500 + 16000 * next(draws) ** 2)
        claim = f"MC-{number:03}"
        yield _event(day, "motor-2025", "claim_incurred", cost, risk=_cents(cost * Decimal("0.06")), claim=claim)
        yield _event(
            day + timedelta(60 + int(40 * next(draws))), "motor-2025", "claim_paid", cost * Decimal("0.45"), claim=claim
        )
        if number % 6 == 0:
            yield _event(
                day + timedelta(120), "motor-2025", "claim_revised", cost / 5, claim=claim, memo="Injury reassessed"
            )
    for month in MONTHS:
        yield _event(
            month_end(month), "motor-2025", "overhead_paid", 2400 + 300 * next(draws), memo="Share of head office"
        )


def _property(draws: Iterator[float]) -> Iterator[Row]:
    """A scheme that turns onerous in June, and a 30% quota share on it."""
    for month in MONTHS[::3]:
        yield _event(month, "property-2025", "premium_received", 150_000, memo="Quarterly instalment")
        yield _event(month, "property-quota-share", "premium_paid", 43_500, memo="Quarterly instalment")
    yield _event(START, "property-2025", "acquisition_cost_paid", 54_000, memo="Broker's commission")
    for number, month in enumerate(MONTHS, 1):
        day, claim = month + timedelta(int(26 * next(draws))), f"PC-{number:02}"
        cost = _cents((30_000 if number <= 6 else 48_000) * (0.75 + 0.5 * next(draws)))
        paid = day + timedelta(50)
        for group, incurred, settled, share, wait in (
            ("property-2025", "claim_incurred", "claim_paid", Decimal(1), 0),
            ("property-quota-share", "recovery_incurred", "recovery_received", CEDED, 30),
        ):
            due, memo = paid + timedelta(wait), "Storm damage" if number > 6 else "Fire and water damage"
            yield _event(
                day, group, incurred, cost * share, risk=_cents(cost * share / 20), due=due, claim=claim, memo=memo
            )
            yield _event(due, group, settled, cost * share, claim=claim)


def _marine(draws: Iterator[float]) -> Iterator[Row]:
    """Cargo cover written in dollars."""
    yield _event(date(2025, 4, 1), "cargo-2025", "premium_received", 180_000)
    yield _event(date(2025, 4, 1), "cargo-2025", "acquisition_cost_paid", 22_500)
    for number, month in enumerate(MONTHS[4::2], 1):
        day, cost = month + timedelta(11), 12_000 + 20_000 * next(draws)
        yield _event(day, "cargo-2025", "claim_incurred", cost, due=day + timedelta(75), claim=f"CC-{number}")
        yield _event(day + timedelta(75), "cargo-2025", "claim_paid", cost, claim=f"CC-{number}")


def _life(draws: Iterator[float]) -> Iterator[Row]:
    """Ten-year term assurance. More contracts join at the half year."""
    for day, size in ((START, 1.0), (date(2025, 7, 1), 0.5)):
        yield _event(day, "term-life-2025", "premium_received", 240_000 * size, memo="Annual premiums")
        yield _event(day, "term-life-2025", "acquisition_cost_paid", 150_000 * size, memo="Initial commission")
    for number, month in enumerate(MONTHS, 1):
        size, day = 1.0 if number <= 6 else 1.5, month + timedelta(14)
        cost = round(10_000 * size * (0.6 + 0.8 * next(draws)), -2)
        yield _event(day, "term-life-2025", "claim_incurred", cost, due=day + timedelta(21), claim=f"LC-{number:02}")
        yield _event(day + timedelta(21), "term-life-2025", "claim_paid", cost, claim=f"LC-{number:02}")
        yield _event(month_end(month), "term-life-2025", "expense_paid", 1000 * size * (0.95 + 0.1 * next(draws)))


def _estimates() -> Iterator[Row]:
    def row(as_of: date, group: str, kind: str, start: date | None, day: date, amount: float, cause: str = "") -> Row:
        return dict(zip(ESTIMATE, (as_of, group, kind, start, day, _cents(amount), cause), strict=True))

    half_year, review = date(2025, 6, 30), date(2025, 9, 30)
    claims: float
    for group, premium, share in (("property-2025", 150_000, 1.0), ("property-quota-share", 43_500, 0.3)):
        yield from (row(START, group, "premium", None, month, premium) for month in MONTHS[::3])
        for as_of, start, claims in ((START, START, 370_000), (half_year, half_year + DAY, 300_000)):
            yield row(as_of, group, "claims", start, END, claims * share)
            yield row(as_of, group, "risk", start, END, claims * share / 20)
    for as_of, first, size, cause in ((START, START, 1.0, ""), (half_year, half_year + DAY, 0.5, "new_business")):
        yield row(as_of, "term-life-2025", "acquisition", None, first, 150_000 * size, cause)
        for year in range(10):
            start, in_force = add_months(first, 12 * year), size * 0.96**year
            end, claims = add_months(start, 12) - DAY, 120_000 * in_force * 1.07**year
            yield row(as_of, "term-life-2025", "premium", None, start, 240_000 * in_force, cause)
            for kind, amount in (
                ("claims", claims),
                ("expenses", 12_000 * in_force),
                ("risk", claims / 25),
                ("units", 1000 * in_force),
            ):
                yield row(as_of, "term-life-2025", kind, start, end, amount, cause)
            # A review in September expects 4% more deaths from then on.
            left = min((end - review).days / ((end - start).days + 1), 1)
            yield row(review, "term-life-2025", "claims", max(start, review + DAY), end, claims * left * 1.04)


def _rates() -> str:
    levels = (2.40, 2.45, 2.55, 2.70, 2.60, 2.65, 2.75, 2.85, 2.95, 3.05, 3.00, 3.10, 3.15)
    days = [START, *map(month_end, MONTHS)]
    slope = {1: 0.0, 5: 0.2, 10: 0.4}
    rows: list[Row] = [
        {"date": day, "curve": curve, "term": term, "rate": f"{level + more + spread:.2f}%"}
        for curve, spread in (("", 0.0), ("single-A", 0.6))
        for day, level in zip(days, levels, strict=True)
        for term, more in slope.items()
    ]
    return _text(("date", "curve", "term", "rate"), rows)


def _fx() -> str:
    rates = ("0.925", "0.902", "0.891", "0.873", "0.880", "0.866", "0.858", "0.871", "0.864", "0.855")
    rows: list[Row] = [
        {"date": month_end(m), "currency": "USD", "rate": r} for m, r in zip(MONTHS[2:], rates, strict=True)
    ]
    return _text(("date", "currency", "rate"), rows)
