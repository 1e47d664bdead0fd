"""Random general insurers with treaties, and a slow calculator of their cessions that shares nothing with the ledger.

The calculator starts again from every policy and claim at each date, and follows each day of cover on its own.
"""

import random
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta

DAY = timedelta(days=1)
START = date(2024, 7, 1)
QUARTER_ENDS = [date(2024, 9, 30), date(2024, 12, 31), date(2025, 3, 31), date(2025, 6, 30), date(2025, 9, 30)]
RUN_OFF = date(2026, 9, 30)
PORTFOLIOS, BROKERS, RISK = ("Motor", "Home"), ("A", "B"), 0.1
COLUMNS = ("id", "date", "type", "amount", "portfolio", "currency", "policy", "coverage_start", "coverage_end")
COLUMNS += ("counterparty", "claim", "incurred", "head")


@dataclass
class Policy:
    name: str
    portfolio: str
    currency: str
    broker: str
    start: date
    end: date
    premiums: list = field(default_factory=list)  # booked, effective, amount


@dataclass
class Claim:
    name: str
    policy: Policy
    loss: date
    rows: list = field(default_factory=list)  # day, type, head, amount

    def payments(self, on):
        signs = {"claim_paid": 1, "salvage_received": -1}
        return [(day, signs[kind] * amount) for day, kind, _, amount in self.rows if kind in signs and day <= on]

    def reserve(self, on):
        heads = Counter()
        for day, kind, head, amount in self.rows:
            if day <= on and kind != "salvage_received":
                heads[head] = amount if kind == "reserve_set" else heads[head] - amount
        return sum(heads.values())


@dataclass
class Treaty:
    treaty: str
    kind: str
    coverage_start: date
    coverage_end: date
    basis: str
    covers: str
    order: int
    share: float | None = None
    commission: float | None = None
    retention: int | None = None
    limit: int | None = None
    premium: int | None = None
    reinstatements: int | None = None

    def answers(self, policy, day):
        decisive = policy.start if self.basis == "risks_attaching" else day
        return self.covers in ("", policy.portfolio) and self.coverage_start <= decisive <= self.coverage_end


class Insurer:
    def __init__(self, seed):
        self.random = pick = random.Random(seed)
        self.rates = {START + 20 * DAY * n: round(pick.uniform(0.8, 1.1), 4) for n in range(42)}
        self.policies = [self._policy(f"P{n}") for n in range(14)]
        self.claims = [self._claim(f"C{n}", pick.choice(self.policies)) for n in range(14)]
        self.treaties = [self._treaty(order) for order in range(1, pick.randint(3, 4) + 1)]
        self.ibnr = {
            (end, portfolio, year): pick.randint(0, 3000)
            for end in QUARTER_ENDS
            for portfolio in PORTFOLIOS
            for year in range(2024, end.year + 1)
            if self._earned(end, portfolio, year)[""] > 1
        }
        self.ibnr |= {(RUN_OFF, portfolio, year): 0 for _, portfolio, year in self.ibnr}

    def _policy(self, name):
        pick = self.random
        start = START + DAY * pick.randrange(400)
        end = start + DAY * pick.choice((29, 181, 364))
        currency = pick.choice(("EUR", "EUR", "USD"))
        policy = Policy(name, pick.choice(PORTFOLIOS), currency, pick.choice(BROKERS), start, end)
        booked = min(max(start + DAY * pick.randint(-10, 25), START), date(start.year, 12, 31))
        policy.premiums.append((booked, start, pick.randint(1000, 9000)))
        if pick.random() < 0.4:
            effective = start + DAY * pick.randint(26, (end - start).days)
            policy.premiums.append((effective, effective, pick.randint(-300, 900) or 1))
        return policy

    def _claim(self, name, policy):
        pick = self.random
        claim = Claim(name, policy, policy.start + DAY * pick.randint(0, (policy.end - policy.start).days))
        for head in pick.sample(("indemnity", "fees"), pick.randint(1, 2)):
            day, reserve = claim.loss + DAY * pick.randint(26, 30), pick.randint(500, 9000)
            for _ in range(pick.randint(1, 3)):
                paid = pick.randint(1, reserve)
                claim.rows += [(day, "reserve_set", head, reserve), (day + 3 * DAY, "claim_paid", head, paid)]
                day, reserve = min(day + DAY * pick.randint(5, 120), RUN_OFF - 20 * DAY), pick.randint(100, 6000)
                if day == RUN_OFF - 20 * DAY:
                    break
            claim.rows.append((day + 4 * DAY, "reserve_set", head, 0))
            if pick.random() < 0.3:
                claim.rows.append((day + 5 * DAY, "salvage_received", head, pick.randint(1, paid)))
        claim.rows.sort()
        return claim

    def _treaty(self, order):
        pick = self.random
        start = START + DAY * pick.choice((0, 0, 100, 184))
        basis, covers = pick.choice(("risks_attaching", "losses_occurring")), pick.choice(("", "", *PORTFOLIOS))
        kind = pick.choice(("quota_share", "excess_of_loss"))
        treaty = Treaty(f"T{order}", kind, start, start + DAY * pick.choice((183, 364)), basis, covers, order)
        if kind == "quota_share":
            treaty.share, treaty.commission = pick.choice((0.2, 0.375, 0.6)), pick.choice((0, 0.25, 0.3))
        else:
            treaty.retention, treaty.limit = pick.choice((500, 2000, 4000)), pick.choice((1500, 5000))
            treaty.premium, treaty.reinstatements = pick.randint(500, 3000), pick.choice((None, 0, 1, 2))
        return treaty

    # ---- The tables ----

    def events(self):
        rows = []
        for p in self.policies:
            for booked, effective, amount in p.premiums:
                rows.append((booked, "premium_written", amount, p.portfolio, p.currency, p.name, effective, p.end))
                rows[-1] += (p.broker, "", "", "")
        for c in self.claims:
            for day, kind, head, amount in c.rows:
                rows.append((day, kind, amount, "", "", c.policy.name, "", "", "", c.name, c.loss, head))
        for (day, portfolio, year), amount in self.ibnr.items():
            rows.append((day, "ibnr_set", amount, portfolio, "", "", "", "", "", "", date(year, 1, 1), ""))
        return [(f"E{number}", *row) for number, row in enumerate(rows)]

    def tables(self):
        return {
            "treaties": as_csv(vars(self.treaties[0]), [vars(treaty).values() for treaty in self.treaties]),
            "fx": as_csv(("date", "currency", "rate"), [(day, "USD", rate) for day, rate in self.rates.items()]),
            "events": as_csv(COLUMNS, self.events()),
            "assumptions": as_csv(
                ("date", "portfolio", "assumption", "value"), [(START, p, "claims_risk", "10%") for p in PORTFOLIOS]
            ),
        }

    # ---- The calculator ----

    def rate(self, policy, on):
        return 1 if policy.currency == "EUR" else self.rates[max(day for day in self.rates if day <= on)]

    def shares(self, policy, day):
        left, found = 1, {}
        for treaty in self.treaties:
            if treaty.kind == "quota_share" and treaty.answers(policy, day):
                found[treaty.treaty] = left * treaty.share
                left -= found[treaty.treaty]
        return found

    def _days_of_cover(self, on):
        """Each day of each premium that is booked by a date, with the day of booking and that day's premium."""
        for policy in self.policies:
            for booked, effective, amount in policy.premiums:
                days = (policy.end - effective).days + 1
                for n in range(days if booked <= on else 0):
                    yield policy, booked, effective + n * DAY, amount / days

    def _earned(self, on, portfolio, year):
        """A year's earned premium in euro policies: gross, under a blank name, and for each treaty."""
        earned = Counter()
        for policy, _, day, amount in self._days_of_cover(on):
            if (policy.portfolio, policy.currency, day.year) == (portfolio, "EUR", year) and day <= on:
                earned.update({name: amount * share for name, share in {"": 1, **self.shares(policy, day)}.items()})
        return earned

    def position(self, on):
        """By line, treaty and broker. `written` is premium ceded to date, and `retained` what is left of claims."""
        found, named = Counter(), {treaty.treaty: treaty for treaty in self.treaties}
        for policy, booked, day, amount in self._days_of_cover(on):
            for name, share in self.shares(policy, day).items():
                ceded, commission = amount * share * self.rate(policy, on), named[name].commission
                found["written", name, policy.broker] += amount * share * self.rate(policy, booked)
                found["reinsurer_balances", name, policy.broker] -= ceded * (1 - commission)
                if day > on:
                    found["ceded_unearned", name, policy.broker] += ceded
                    found["deferred_ceding_commission", name, policy.broker] -= ceded * commission
        recovered = self._cede_claims(on, found)
        for treaty in self.treaties:
            if treaty.kind == "excess_of_loss" and treaty.coverage_start <= on:
                self._buy_layer(treaty, on, recovered[treaty.treaty], found)
        for (day, portfolio, year), amount in self.ibnr.items():
            if day == on and amount:
                earned = self._earned(on, portfolio, year)
                found["retained", "", ""] += amount * (1 + RISK)
                for name in earned.keys() - {""}:
                    found["ceded_claims", name, ""] += (ceded := amount * (1 + RISK) * earned[name] / earned[""])
                    found["retained", "", ""] -= ceded
        return found

    def _cede_claims(self, on, found):
        recovered = Counter()
        for claim in sorted(self.claims, key=lambda claim: (claim.loss, claim.name)):
            policy, closing = claim.policy, self.rate(claim.policy, on)
            own = sum(amount for _, amount in claim.payments(on))
            paid = at_own_rates = sum(amount * self.rate(policy, day) for day, amount in claim.payments(on))
            unpaid = claim.reserve(on) * closing
            risk = RISK * unpaid
            for treaty in self.treaties:
                if not treaty.answers(policy, claim.loss):
                    continue
                name = treaty.treaty
                if treaty.kind == "quota_share":
                    on_paid, on_unpaid, on_risk = (treaty.share * amount for amount in (paid, unpaid, risk))
                    # The account is kept in the claim's currency.
                    due = on_paid and on_paid / at_own_rates * own * closing
                else:
                    room = treaty.limit
                    if treaty.reinstatements is not None:
                        room = min(room, (treaty.reinstatements + 1) * treaty.limit - recovered[name])
                    due = on_paid = min(max(paid - treaty.retention, 0), room)
                    on_unpaid, on_risk = min(max(paid + unpaid - treaty.retention, 0), room) - on_paid, 0
                    recovered[name] += on_paid + on_unpaid
                found["reinsurer_balances", name, policy.broker] += due
                found["ceded_claims", name, policy.broker] += on_unpaid + on_risk
                paid, unpaid, risk = paid - on_paid, unpaid - on_unpaid, risk - on_risk
            found["retained", "", policy.broker] += unpaid + risk
        return recovered

    def _buy_layer(self, treaty, on, recovered, found):
        end = treaty.coverage_end
        if treaty.basis == "risks_attaching":
            attached = [p for p in self.policies if treaty.answers(p, on) and p.premiums[0][0] <= on]
            end = max([end, *(policy.end for policy in attached)])
        cost = treaty.premium * (1 + min(recovered, (treaty.reinstatements or 0) * treaty.limit) / treaty.limit)
        found["written", treaty.treaty, ""] += cost
        found["reinsurer_balances", treaty.treaty, ""] -= cost
        ahead = max((end - on).days, 0) / ((end - treaty.coverage_start).days + 1)
        found["ceded_unearned", treaty.treaty, ""] += treaty.premium * ahead


def as_csv(headings, rows):
    lines = [headings, *(["" if cell is None else str(cell) for cell in row] for row in rows)]
    return "\n".join(map(",".join, lines))
