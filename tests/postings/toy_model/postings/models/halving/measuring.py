from msgspec import Struct, field

from postings.measurement.seam import PeriodOutcome
from postings.measurement.worksheet import Balance

SHARES = {"half": 0.5, "quarter": 0.25}


class HalvingState(Struct):
    held: Balance = field(default_factory=Balance)


class Halving:
    State = HalvingState

    def __init__(self, sheet, state, schedule):
        self.sheet, self.held = sheet, state.held

    def measure(self, given):
        for fact in given.facts:
            if fact.acts_as == "premium_received":
                self.held.add(fact.amount)
            elif fact.acts_as == "bonus_declared":
                self.held.add(-fact.amount)
        share, before = SHARES[self.sheet.policies.earned_each_period], self.held.posted
        earned = -self.held.move(-self.held.exact * share)
        self.sheet.post("premium_halved", earned, "premium_halved", held=before, share=share)
        return PeriodOutcome(finished=not self.held.posted)
