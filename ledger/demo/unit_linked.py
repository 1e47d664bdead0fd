"""The demo's unit-linked savings: one premium, a fund that pays out after five years, and the actuary's steps."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

from ledger.demo.rows import END, MONTHS, START, Row, cents, event, numbered, text
from postings.periods import DAY, month_end

GROUP, MATURITY = "unit-linked-2025", date(2029, 12, 31)
PREMIUM, COMMISSION, EXPENSES = 500_000, 7_500, 1_800
RATE, FEE = 0.03, 0.015
RETURNS = (0.012, 0.006, -0.018, -0.009, 0.021, 0.011, 0.008, -0.004, 0.013, 0.009, -0.002, 0.010)

CONFIGURATION = """
# Unit-linked savings take the variable fee approach. The other books only hold the premium, as a deposit.
[books.ifrs17.portfolios.savings]
preset = "ifrs17-vfa"
""" + "".join(
    f'\n[books.{book}.portfolios.savings]\npreset = "bba-2010"\nmeasurement = "supplied"\n'
    for book in ("iasb2012", "usgaap", "local")
)


def tables() -> dict[str, str]:
    group: Row = {"group": GROUP, "portfolio": "savings", "coverage_start": START, "coverage_end": MATURITY}
    days = [START, *map(month_end, MONTHS)]
    return {
        "savings.csv": numbered("SAV", _events()),
        "savings-groups.csv": text([group | {"curve": "savings"}]),
        "savings-rates.csv": text({"date": day, "curve": "savings", "rate": f"{RATE:.0%}"} for day in days),
        "savings-estimates.csv": text(_estimates()),
    }


def _fund() -> Iterator[tuple[date, float, float]]:
    """Each month's last day, its return, and the fund after the fee."""
    fund = float(PREMIUM)
    for month, rate in zip(MONTHS, RETURNS, strict=True):
        earned, fund = fund * rate, fund * (1 + rate) * (1 - FEE) ** (1 / 12)
        yield month_end(month), earned, fund


def _events() -> Iterator[Row]:
    yield event(START, GROUP, "premium_received", PREMIUM, memo="Single premiums")
    yield event(START, GROUP, "acquisition_cost_paid", COMMISSION, memo="Initial commission")
    for day, earned, _ in _fund():
        yield event(day, GROUP, "underlying_return", earned, book="ifrs17", memo="Return on the fund")
        yield event(day, GROUP, "expense_paid", EXPENSES / 12)


def _estimates() -> Iterator[Row]:
    def row(as_of: date, kind: str, day: date, amount: float, step: str = "", start: date | None = None) -> Row:
        dated: Row = {"as_of": as_of, "group": GROUP, "kind": kind, "start": start, "date": day}
        return dated | {"amount": cents(amount), "step": step}

    def payout(as_of: date, fund: float, step: str = "", fee: float = FEE) -> Row:
        years = (MATURITY - as_of).days / 365
        return row(as_of, "investment", MATURITY, fund * ((1 + RATE) * (1 - fee)) ** years, step)

    yield row(START, "premium", START, PREMIUM)
    yield row(START, "acquisition", START, COMMISSION)
    yield row(START, "expenses", MATURITY, 5 * EXPENSES, start=START)
    yield payout(START, PREMIUM)
    for day, _, fund in _fund():
        yield payout(day, fund, "Markets")
    yield payout(END, fund, "Lower charges", FEE - 0.001)
    yield row(END, "expenses", MATURITY, 4 * EXPENSES * 1.1, "Expense review", END + DAY)
