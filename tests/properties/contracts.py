"""Random contracts under random policies. Every group is paid up and run off by the end of 2027."""

from datetime import date, timedelta
from decimal import Decimal
from random import Random

from postings.periods import DAY, add_months
from postings.policies import CHOICES

FIRST, LAST = date(2021, 1, 1), date(2027, 12, 31)
HELD = {
    "premium_received": "premium_paid",
    "claim_incurred": "recovery_incurred",
    "claim_revised": "recovery_revised",
    "claim_paid": "recovery_received",
}


class Portfolio:
    def __init__(self, seed):
        self.random = random = Random(seed)
        self.tables = {name: [] for name in ("groups", "events", "estimates", "rates", "patterns", "fx")}
        self.config = {
            "currency": "EUR",
            "period": random.choice(["quarter", "half-year", "year"]),
            "day_count": random.choice(["actual/365", "months"]),
            "fiscal_year_start": random.choice([1, 1, 4]),
            "books": {name: self.policies(name) for name in ("premium_allocation", "building_block")},
        }
        self.unit_linked = "G2" if seed % 2 else None
        if self.unit_linked:
            self.config["books"]["building_block"]["portfolios"] = {"G2": {"approach": "variable_fee"}}
        self.end = add_months(LAST, self.config["fiscal_year_start"] - 1)
        self.market()
        for name in ("G1", "G2"):
            self.group(name)
        self.group("R1", underlying=random.choice(["G1", "G1|G2"]))

    def policies(self, approach):
        chosen = {name: self.random.choice(values) for name, values in CHOICES.items()}
        return chosen | {"approach": approach, "measurement": "computed"}

    def row(self, table, **cells):
        self.tables[table].append(cells)

    def day(self, first, last):
        return first + timedelta(self.random.randint(0, (last - first).days))

    def market(self):
        random = self.random
        for number in range(random.choice([0, 1, 6, 6])):
            day = self.day(FIRST, LAST) if number else FIRST - timedelta(100)
            while any(row["date"] == day for row in self.tables["rates"]):
                day += DAY
            for term in random.sample([1, 2, 5], random.randint(1, 3)):
                self.row("rates", date=day, term=term, rate=f"{random.randint(-100, 700) / 100}%")
        for months, share in ((0, "20%"), (7, "30%"), (18, "35%"), (30, "15%")):
            self.row("patterns", pattern="slow", months=months, share=share)
        for currency, level in (("USD", 0.9), ("JPY", 0.0071)):
            for day in {FIRST - timedelta(100), *(self.day(FIRST, LAST) for _ in range(8))}:
                self.row("fx", date=day, currency=currency, rate=f"{level * random.uniform(0.8, 1.2):.6f}")

    def group(self, name, underlying=None):
        random, self.name, self.held = self.random, name, bool(underlying)
        start = self.day(FIRST, date(2021, 9, 1))
        end = add_months(start, random.choice([6, 12, 24, 36])) - DAY
        self.currency = random.choice([None, None, "USD", "JPY"])
        treaty = {"role": "held", "underlying": underlying, "recovery_share": "30%"} if underlying else {}
        pattern = random.choice([None, "slow"])
        self.row(
            "groups",
            group=name,
            portfolio=name,
            coverage_start=start,
            coverage_end=end,
            pattern=pattern,
            currency=self.currency,
            **treaty,
        )
        self.estimates(start - timedelta(random.choice([0, 0, 40])), start, end, None, every=True)
        if random.random() < 0.4:
            joined = self.day(start + DAY, start + timedelta(150))
            self.estimates(joined, joined, end, "new_business", every=True)
        for as_of in {self.day(start + DAY, end - DAY) for _ in range(random.randint(0, 3))}:
            self.estimates(
                as_of, as_of + DAY, end, random.choice([None, "volume", "financial", *["non_performance"] * self.held])
            )
        kinds = {
            "premium": "premium_received",
            "acquisition": "acquisition_cost_paid",
            "investment": "investment_repaid",
        }
        for kind, event in kinds.items():
            if self.held and kind == "acquisition":
                continue
            for _ in range(random.randint(1, 3)):
                day = self.day(start - timedelta(20), end + timedelta(30))
                own = (
                    {"coverage_start": day, "coverage_end": day + timedelta(200)}
                    if kind != "investment" and random.random() < 0.3
                    else {}
                )
                self.event(day, event, self.money(-200, 4000 if kind == "premium" else 400), **own)
            # Whatever is still unpaid by then is given up.
            self.row("estimates", as_of=date(2026, 6, 30), group=name, kind=kind, date=date(2026, 7, 1), amount=0)
        if not self.held:
            self.event(self.day(start, end), random.choice(["expense_paid", "overhead_paid"]), self.money(1, 200))
        self.other_facts(start, end)
        claims = [random.choice([None, f"C{number}", f"C{number}"]) for number in range(random.randint(1, 4))]
        for claim in claims:
            self.claim(claim, self.day(start, end), all(claims))

    def other_facts(self, start, end):
        random = self.random
        self.event(self.day(start, end), "premium_adjusted", self.money(-50, 100))
        due, amount = self.day(start, end), self.money(1, 100)
        self.event(due, "investment_due", amount, claim="Surrender")
        self.event(due + timedelta(40), "claim_paid", amount, claim="Surrender")
        if not self.held and random.random() < 0.6:
            self.event(start - timedelta(random.randint(1, 60)), "acquisition_prepaid", self.money(20, 900))
            self.event(start - DAY, "acquisition_impaired", self.money(0, 20))
        if self.name == self.unit_linked:
            self.event(self.day(start, end), "risk_mitigated", self.money(-100, 100))
            for _ in range(4):
                amount = self.money(-900, 1200)
                self.event(self.day(start, end), "underlying_return", amount)
                if self.config["books"]["building_block"]["rate_changes"] == "oci":
                    self.event(self.day(start, end), "underlying_income", amount)

    def money(self, low, high):
        amount = Decimal(self.random.randint(low * 100, high * 100))
        return amount if self.currency == "JPY" else amount.scaleb(-2)

    def event(self, day, kind, amount, **more):
        kind = HELD.get(kind, kind) if self.held else kind
        self.row(
            "events", id=f"E{len(self.tables['events'])}", date=day, group=self.name, type=kind, amount=amount, **more
        )

    def estimates(self, as_of, start, end, cause, every=False):
        random = self.random
        sizes = {"premium": 4000, "claims": 3500, "risk": 200, "units": 10, "guarantees": 100}
        sizes |= {} if self.held else {"acquisition": 300}
        sizes |= {"expenses": 150, "investment": 400}
        for kind, size in sizes.items():
            if (every and kind in ("premium", "claims", "units")) or random.random() < 0.5:
                for day in {self.day(start, end) for _ in range(random.randint(1, 3))}:
                    more = {"start": start} if random.random() < 0.3 else {}
                    amount = self.money(0, size)
                    if kind == "claims" and random.random() < 0.6:
                        more["due"] = day + timedelta(random.randint(0, 700))
                        more |= {"discount": amount / 20} if random.random() < 0.2 else {}
                    self.row(
                        "estimates",
                        as_of=as_of,
                        group=self.name,
                        kind=kind,
                        date=day,
                        amount=amount,
                        cause=cause,
                        **more,
                    )

    def claim(self, claim, day, all_named):
        """A payment that names no claim may settle any, so only a group of named claims sets reserves."""
        random, unpaid = self.random, self.money(100, 3000)
        more = {"due": day + timedelta(random.randint(0, 900))} if random.random() < 0.6 else {}
        more |= {"discount": self.money(1, 20)} if random.random() < 0.2 else {}
        self.event(day, "claim_incurred", unpaid, claim=claim, risk=self.money(0, 90), **more)
        for _ in range(random.randint(0, 3)):
            day, amount = day + timedelta(random.randint(1, 200)), self.money(-300, 900)
            kind = random.choice(["claim_paid", "claim_revised", "reserve_set" if all_named else "claim_paid"])
            more = {"risk": self.money(-5, 9)} if kind == "claim_revised" else {}
            self.event(day, kind, amount, claim=claim, **more)
            unpaid = {"claim_paid": unpaid - amount, "claim_revised": unpaid + amount, "reserve_set": amount}[kind]
        self.event(day + timedelta(random.randint(1, 200)), "claim_paid", unpaid, claim=claim)
