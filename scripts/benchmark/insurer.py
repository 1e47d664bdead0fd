"""A general insurer's monthly files: its premiums, and a bordereau of every open claim."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from random import Random
from typing import NamedTuple

from scripts.benchmark.books import FIRST_YEAR, LINES, Row, euros, month_end, month_start, write_table

CONFIG = 'currency = "EUR"\ndimensions = ["product", "region"]\n[books.main]\npreset = "traditional"\n'
BROKERS, PRODUCTS, REGIONS = 20, 5, 4
PREMIUM = ("id", "date", "type", "amount", "policy", "portfolio", "coverage_start", "coverage_end")
DIMENSIONS = ("counterparty", "product", "region")
CLAIM = ("id", "date", "type", "amount", "policy", "claim", "incurred")
TREATY = ("treaty", "kind", "coverage_start", "coverage_end", "share", "commission", "retention", "limit", "premium")
# The shares of policies that never pay, and of open claims that are settled, part paid or revised in a month.
UNPAID, SETTLED, PART_PAID, REVISED = 0.05, 0.04, 0.06, 0.2


class Policy(NamedTuple):
    name: str
    start: date
    premium: int


class OpenClaim(NamedTuple):
    name: str
    policy: str
    loss: date
    reserve: int


class Insurer:
    """Annual policies are written evenly, so the number in force is level from the twelfth month.

    The number of open claims is level from the first, so that any two months' bordereaux can be compared.
    """

    def __init__(self, in_force: int, open_claims: int, seed: int) -> None:
        self.each_month, self.open_claims, self.random = max(in_force // 12, 1), open_claims, Random(seed)
        self.written: list[Policy] = []  # in the latest month
        self.claims: list[OpenClaim] = []

    def treaties(self, path: Path, months: int) -> Path:
        rows: list[Row] = []
        for year in range(FIRST_YEAR, month_start(months - 1).year + 1):
            term = (date(year, 1, 1), date(year, 12, 31))
            rows.append((f"QS{year}", "quota_share", *term, "40%", "30%", "", "", ""))
            rows.append((f"XL{year}", "excess_of_loss", *term, "", "", 50_000, 500_000, 100_000))
        return write_table(path, TREATY, rows)

    def premiums(self, path: Path, month: int) -> Path:
        """The month's new policies, and what was collected on those of the month before."""
        return write_table(path, (*PREMIUM, *DIMENSIONS), self._premiums(month))

    def bordereau(self, path: Path, month: int) -> Path:
        """A reserve for every open claim, changed or not, and the month's payments. Ask for the premiums first."""
        return write_table(path, CLAIM, self._bordereau(month))

    def _premiums(self, month: int) -> Iterator[Row]:
        random, earlier, self.written = self.random, self.written, []
        for name, start, premium in earlier:
            if random.random() >= UNPAID:
                yield (
                    f"R{name}",
                    month_start(month).replace(day=start.day),
                    "premium_collected",
                    euros(premium),
                    name,
                    *[""] * 6,
                )
        for number in range(self.each_month):
            start = month_start(month) + timedelta(number * 28 // self.each_month)
            policy = Policy(f"P{month:02}-{number:06}", start, random.randrange(20_000, 90_000))
            self.written.append(policy)
            cover = (policy.name, random.choice(LINES[:4]), start, start + timedelta(364))
            values = (f"Broker {random.randrange(BROKERS)}", f"Product {random.randrange(PRODUCTS)}")
            region = f"Region {random.randrange(REGIONS)}"
            yield f"W{policy.name}", start, "premium_written", euros(policy.premium), *cover, *values, region

    def _bordereau(self, month: int) -> Iterator[Row]:
        random, end = self.random, month_end(month)
        earlier, self.claims = self.claims, []
        for claim in earlier:
            draw, paid, reserve = random.random(), 0, claim.reserve
            if draw < SETTLED + PART_PAID:
                paid = reserve if draw < SETTLED else reserve // 3
            elif draw > 1 - REVISED:
                reserve = round(reserve * random.uniform(0.8, 1.25))
            if paid:
                yield f"D{month:02}{claim.name}", end, "claim_paid", euros(paid), claim.policy, claim.name, claim.loss
            yield _reserve(claim := claim._replace(reserve=reserve - paid), month)
            if claim.reserve:
                self.claims.append(claim)
        for number in range(self.open_claims - len(self.claims)):
            policy, cost = random.choice(self.written), round(random.lognormvariate(12, 1.6)) + 100
            loss = policy.start + (end - policy.start) * random.random()
            self.claims.append(OpenClaim(f"C{month:02}-{number:06}", policy.name, loss, cost))
            yield _reserve(self.claims[-1], month)


def _reserve(claim: OpenClaim, month: int) -> Row:
    about = (claim.policy, claim.name, claim.loss)
    return f"S{month:02}{claim.name}", month_end(month), "reserve_set", euros(claim.reserve), *about
