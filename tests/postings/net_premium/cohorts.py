"""Random cohorts, and a naive calculator of the net premium method that shares no code with the product.

At every date it goes back to inception and values each cash flow by itself. Time is days / 365.
"""

import csv
import io
from datetime import date, timedelta
from random import Random

DAY = timedelta(1)
START, YEARS = date(2021, 1, 1), 4
END = date(START.year + YEARS - 1, 12, 31)
BENEFITS = ("claims", "expenses", "investment")


def month_ends(step):
    return [date(START.year + n // 12, n % 12 + 1, 1) - DAY for n in range(step, 12 * YEARS + 1, step)]


def as_csv(header, rows):
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows([header.split(","), *rows])
    return text.getvalue()


class Cohort:
    def __init__(self, seed, limited=False, transition=False, foreign=False):
        self.random = random = Random(seed)
        self.limited, self.foreign = limited, foreign
        self.opened = date(2021, 12, 31) if transition else None
        self.paying_until = date(2022, 12, 31) if limited else END
        self.size = random.uniform(0.7, 1.15) * (0.45 if limited else 1)
        self.curves = {
            day: {term: round(level + slope * term, 5) for term in (1, 2, 5)}
            for day in (START, *month_ends(3))
            for level, slope in [(random.uniform(0.01, 0.06), random.uniform(-0.002, 0.008))]
        }
        self.fx = {day: round(random.uniform(0.8, 1.2), 4) for day in (START, *month_ends(1))}
        first = self.opened or START
        self.estimates = [(first, "assumption", self._projection(self.opened or START - DAY, 1.0))]
        if not transition:
            self.estimates.append((date(2021, 6, 30), "new_business", self._projection(date(2021, 6, 30), 0.4)))
        for as_of in (date(2022, 5, 20), date(2022, 12, 31), date(2023, 12, 31), END):
            self.estimates.append((as_of, "assumption", self._projection(as_of, random.uniform(0.8, 1.5))))
        self.brought_in = round(random.uniform(0, 900), 2) if transition else 0
        self.events, self.costs = [], []
        self._happen()

    def _projection(self, after, scale):
        random, rows = self.random, []
        for end in (end for end in month_ends(3) if end > after):
            age, start = (end - START).days / 365, date(end.year, end.month - 2, 1)
            if after < start <= self.paying_until:
                rows.append(("premium", start, 1000 * scale))
            rows.append(("claims", end, (450 + 160 * age) * scale * self.size * random.uniform(0.9, 1.1)))
            rows += [("expenses", end, 20 * scale), ("units", end, 5000 * scale * 0.9**age)]
            if end.month == 12:
                rows.append(("investment", end, 100 * scale))
        # A row of nil says that nothing more of a kind is expected.
        rows += [(kind, END + DAY, 0) for kind in ("premium", *BENEFITS, "units")]
        return [(kind, day, round(amount, 2)) for kind, day, amount in rows]

    def _happen(self):
        """`costs` holds each benefit as the day on which it was incurred, the day it is valued from, and its amount."""
        random = self.random

        def event(day, kind, amount, claim="", due=""):
            self.events.append((day, kind, round(amount, 2), claim, due))
            return round(amount, 2)

        if self.opened:
            event(self.opened, "opening_future_benefits", self.brought_in)
            event(self.opened, "opening_acquisition_costs", 300)
        for end in (end for end in month_ends(3) if end > (self.opened or START)):
            start, age = date(end.year, end.month - 2, 1), (end - START).days / 365
            if start <= self.paying_until:
                event(start + DAY * random.choice((0, 0, 40)), "premium_received", random.uniform(800, 1500))
                event(start, "acquisition_cost_paid", random.uniform(0, 120))
            day, name = start + DAY * random.randrange(40), f"C{end}"
            cost = (450 + 160 * age) * self.size * random.uniform(0.5, 1.6)
            if random.random() < 0.5:
                due = min(day + DAY * random.randrange(400), END)
                self.costs.append((day, due, event(day, "claim_incurred", cost, name, due)))
                event(due, "claim_paid", cost, name)
            else:
                reserve = event(day, "reserve_set", cost, name)
                revised = event(day + 20 * DAY, "reserve_set", cost * random.uniform(0.7, 1.3), name)
                self.costs += [(day, day, reserve), (day + 20 * DAY, day + 20 * DAY, revised - reserve)]
                event(min(day + 100 * DAY, END), "claim_paid", revised, name)
            self.costs.append((end, end, event(end, "expense_paid", random.uniform(10, 40))))
            if end.month == 12:
                self.costs.append((end, end, event(end, "investment_repaid", random.uniform(60, 160))))

    def tables(self, held_back=None):
        estimates = [entry for entry in self.estimates if entry[0] != held_back]
        return {
            "groups": f"group,coverage_start,coverage_end,currency\nG,{START},{END},{'USD' * self.foreign}",
            "estimates": self.estimates_table(estimates),
            "events": as_csv("id,group,date,type,amount,claim,due", ((n, "G", *e) for n, e in enumerate(self.events))),
            "rates": as_csv("date,term,rate", ((d, *point) for d, c in self.curves.items() for point in c.items())),
            "fx": as_csv("date,currency,rate", ((day, "USD", rate) for day, rate in self.fx.items())),
        }

    def estimates_table(self, estimates):
        rows = ((as_of, "G", cause, *row) for as_of, cause, rows in estimates for row in rows)
        return as_csv("as_of,group,cause,kind,date,amount", rows)


class Calculator:
    """An instant is the date that it starts, so a benefit falls at its date + 1 and a premium at its date."""

    def __init__(self, cohort):
        self.cohort = cohort
        self.origin = cohort.opened + DAY if cohort.opened else START

    def discount(self, curve_day, origin, instant):
        points, years = sorted(self.cohort.curves[curve_day].items()), max((instant - origin).days, 0) / 365
        rate = points[0][1] if years <= points[0][0] else points[-1][1]
        for (low, low_rate), (high, high_rate) in zip(points, points[1:], strict=False):
            if low < years <= high:
                rate = low_rate + (high_rate - low_rate) * (years - low) / (high - low)
        return (1 + rate) ** -years

    def locked(self, flows, at):
        return sum(a * self.discount(START, START, when) for when, a in flows) / self.discount(START, START, at)

    def current(self, flows, end):
        day = max(day for day in self.cohort.curves if day <= end)
        return sum(amount * self.discount(day, end + DAY, when) for when, amount in flows)

    def estimated(self, kind, known):
        """Every row of a kind as it was last estimated, and the day of the last full estimate."""
        rows, since = [], None
        for as_of, cause, given in self.cohort.estimates:
            if as_of <= known:
                if cause != "new_business":
                    rows, since = [row for row in rows if row[0] <= as_of], as_of
                rows += [(day, amount) for of, day, amount in given if of == kind]
        return sorted(rows), since - DAY * (since == START)

    def expected(self, kind, end):
        rows, since = self.estimated(kind, end)
        if kind not in ("premium", "investment"):
            return [(day + DAY, amount) for day, amount in rows if day > end]
        # Cash since the last full estimate settles its earliest rows, and what is overdue comes now.
        # A premium that is overdue is no longer expected.
        paid = "premium_received" if kind == "premium" else "investment_repaid"
        cash, left = sum(e[2] for e in self.cohort.events if e[1] == paid and since < e[0] <= end), []
        for day, amount in (row for row in rows if row[0] > since):
            settled = min(cash, amount)
            cash -= settled
            if kind != "premium" or day > end:
                left.append((max(day + DAY * (kind != "premium"), end + DAY), amount - settled))
        return left

    def flows(self, after, end):
        """Benefits, premiums and units: those after a day and up to `end`, with all that is then expected."""
        cohort = self.cohort
        benefits = [(due + DAY, amount) for day, due, amount in cohort.costs if after < day <= end]
        benefits += [row for kind in BENEFITS for row in self.expected(kind, end)]
        premiums = [(e[0], e[2]) for e in cohort.events if e[1] == "premium_received" and after < e[0] <= end]
        units = [(day + DAY, amount) for day, amount in self.estimated("units", end)[0] if day > after]
        return benefits, premiums + self.expected("premium", end), units

    def liabilities(self, after, end):
        """Future benefits and deferred profit at the end of the day `after`, by what is known at `end`."""
        benefits, premiums, units = (self.locked(f, self.origin) for f in self.flows(self.origin - DAY, end))
        ratio = min((benefits - self.cohort.brought_in) / premiums, 1)
        rate = (1 - ratio) * premiums / units
        benefits, premiums, units = (self.locked(flows, after + DAY) for flows in self.flows(after, end))
        profit = rate * units - (1 - ratio) * premiums if self.cohort.limited else 0
        return max(benefits - ratio * premiums, 0), profit, ratio

    def periods(self, ends):
        cohort, before = self.cohort, self.origin - DAY
        carried = sum(self.liabilities(before, before)[:2]) if cohort.opened else 0
        deferred = 300 if cohort.opened else 0
        for end in (end for end in ends if end > before):
            locked, profit, ratio = self.liabilities(end, end)
            benefits, premiums, _ = self.flows(end, end)
            current = max(self.current(benefits, end) - ratio * self.current(premiums, end), 0)
            deferred = self.deferred_costs(deferred, before, end)
            position = {"future_benefits": current, "deferred_profit": profit, "acquisition_offset": -deferred}
            notes = {
                "remeasurement": sum(self.liabilities(before, end)[:2]) - carried,
                "benefits_closing_locked": self.locked(benefits, end + DAY),
                "net_premiums_closing_locked": ratio * self.locked(premiums, end + DAY),
                "benefits_undiscounted": sum(amount for _, amount in benefits),
                "gross_premiums_discounted": self.current(premiums, end),
            }
            yield before + DAY, end, position, notes
            before, carried = end, locked + profit

    def deferred_costs(self, balance, before, end):
        cohort = self.cohort
        balance += sum(e[2] for e in cohort.events if e[1] == "acquisition_cost_paid" and before < e[0] <= end)
        units = [row for row in self.estimated("units", max(before, START))[0] if row[0] > before]
        for as_of, cause, rows in cohort.estimates:
            if cause == "new_business" and before < as_of <= end:
                units += [(day, amount) for kind, day, amount in rows if kind == "units"]
        balance *= sum(amount for day, amount in units if day > end) / sum(amount for _, amount in units)
        if not balance:
            return 0
        following = min(day for day, _ in units if day > end)
        was, now = (sum(a for day, a in rows if day == following) for rows in (units, self.estimated("units", end)[0]))
        return balance * min(now / was, 1)
