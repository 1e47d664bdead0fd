"""The demo's general business: written through brokers, with claims as they are reported."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from ledger.demo.rows import MONTHS, START, Row, cents, event
from postings.periods import DAY, add_months, month_end

MOTOR, PROPERTY, CARGO, TREATY = "motor-2025", "property-2025", "cargo-2025", "property-quota-share"
TAX, COMMISSION = Decimal("0.09"), Decimal("0.12")
# Few combinations of broker and region, as a close posts an entry for each.
OUTLETS = (("Broker A", "North"), ("Broker B", "South"), ("Broker A", "South"))

TREATIES = f"""\
treaty,kind,counterparty,coverage_start,coverage_end,covers,share,commission
{TREATY},quota_share,Reinsurer X,2025-01-01,2025-12-31,property,30%,10%
"""
ASSUMPTIONS = "date,portfolio,assumption,value\n2025-01-01,motor,claims_risk,6%\n2025-01-01,property,claims_risk,5%\n"
LATE = f"""\
id,date,group,type,amount,policy,coverage_start,coverage_end,counterparty,region,memo
L-1,2025-10-15,{MOTOR},premium_written,4380.00,M-0999,2025-10-15,2026-10-14,Broker B,South,Reported late by the broker
"""


def _written(day: date, group: str, policy: str, premium: Decimal, outlet: int, **terms: object) -> list[Row]:
    """A year's policy, with its commission and tax."""
    broker, region = OUTLETS[outlet % len(OUTLETS)]
    terms |= {"policy": policy, "coverage_start": day, "coverage_end": add_months(day, 12) - DAY}
    amounts = {"premium_written": premium, "commission_charged": premium * COMMISSION, "tax_charged": premium * TAX}
    return [
        event(day, group, kind, amount, **terms, counterparty=broker, region=region) for kind, amount in amounts.items()
    ]


def _owed(premium: Decimal) -> Decimal:
    """What the broker pays over."""
    return premium - cents(premium * COMMISSION) + cents(premium * TAX)


def motor(draws: Iterator[float]) -> Iterator[Row]:
    """Fleet policies, each earned over its own year, and claims that take years to pay."""
    tax = [Decimal(0)] * 4
    for number in range(1, 31):
        day, premium = START + timedelta(int(next(draws) ** 1.6 * 364)), cents(12_000 + 36_000 * next(draws))
        policy = f"M-{number:04}"
        yield from _written(day, MOTOR, policy, premium, number, due=day + timedelta(30))
        tax[(day.month - 1) // 3] += cents(premium * TAX)
        if number % 13:  # the others are still owed at the year's end
            paid = day + timedelta(25 + int(60 * next(draws)))
            yield event(paid, MOTOR, "premium_collected", _owed(premium), policy=policy)
        if number % 3:
            loss = day + timedelta(5 + int(next(draws) * 270))
            yield from _motor_claim(number, policy, loss, cents(6000 + 48_000 * next(draws) ** 2))
    for quarter, month in enumerate(MONTHS[2::3]):
        end = month_end(month)
        yield event(end, MOTOR, "ibnr_set", 9000 + 11_000 * quarter, incurred=end - timedelta(45 + 45 * quarter))
        yield event(end, MOTOR, "overhead_paid", 7200 + 900 * next(draws), memo="Share of head office")
        yield event(end + timedelta(20), MOTOR, "tax_paid", tax[quarter], memo="Quarterly return")


def _motor_claim(number: int, policy: str, loss: date, cost: Decimal) -> Iterator[Row]:
    claim = {"claim": f"MC-{number:03}", "policy": policy, "incurred": loss}
    yield event(loss + timedelta(6), MOTOR, "reserve_set", cost, **claim)
    yield event(loss + timedelta(70), MOTOR, "claim_paid", cost * Decimal("0.45"), **claim)
    if number % 4 == 0:
        yield event(loss + timedelta(120), MOTOR, "reserve_set", cost * 3 / 4, **claim, memo="Injury reassessed")
    if number % 7 == 0:
        yield event(loss + timedelta(90), MOTOR, "salvage_received", cost / 10, **claim, memo="Wreck sold")


def property_scheme(draws: Iterator[float]) -> Iterator[Row]:
    """A scheme that is paid by quarters and turns onerous in June, and the settlements of its quota share."""
    instalment, policy = Decimal(150_000), "P-0001"
    yield from _written(START, PROPERTY, policy, 4 * instalment, 1, instalments=4)
    yield event(date(2025, 4, 20), PROPERTY, "tax_paid", 4 * instalment * TAX, memo="Quarterly return")
    for month in MONTHS[::3]:
        yield event(month + timedelta(20), PROPERTY, "premium_collected", _owed(instalment), policy=policy)
        yield event(month + timedelta(40), TREATY, "premium_paid", 40_500, memo="Net of ceding commission")
    for month in MONTHS[4::3]:
        yield event(month + timedelta(14), TREATY, "recovery_received", 22_000, memo="On account")
    for number, month in enumerate(MONTHS, 1):
        day = month + timedelta(int(26 * next(draws)))
        cost = cents((30_000 if number <= 6 else 48_000) * (0.75 + 0.5 * next(draws)))
        paid, memo = day + timedelta(50), "Storm damage" if number > 6 else "Fire and water damage"
        claim = {"claim": f"PC-{number:02}", "policy": policy}
        yield event(day, PROPERTY, "reserve_set", cost, **claim, due=paid, memo=memo)
        yield event(paid, PROPERTY, "claim_paid", cost, **claim)


def marine(draws: Iterator[float]) -> Iterator[Row]:
    """Cargo cover written in dollars."""
    premium, policy = Decimal(180_000), "C-0001"
    yield from _written(date(2025, 4, 1), CARGO, policy, premium, 0, due=date(2025, 5, 1))
    yield event(date(2025, 5, 12), CARGO, "premium_collected", _owed(premium), policy=policy)
    yield event(date(2025, 7, 20), CARGO, "tax_paid", premium * TAX, memo="Quarterly return")
    for number, month in enumerate(MONTHS[4::2], 1):
        day, cost = month + timedelta(11), 12_000 + 20_000 * next(draws)
        paid, claim = day + timedelta(75), {"claim": f"CC-{number}", "policy": policy}
        yield event(day, CARGO, "reserve_set", cost, **claim, due=paid)
        yield event(paid, CARGO, "claim_paid", cost, **claim)
