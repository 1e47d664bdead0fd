"""The liability for incurred claims, through one period."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from postings.measurement.claims.register import ClaimsRegister, ClaimsState
from postings.measurement.claims.unpaid import Claim, ClaimDiscounting, ClaimValuer, Part
from postings.measurement.facts import DatedFact
from postings.measurement.valuation.curves import DiscountCurve
from postings.measurement.valuation.flows import DUST
from postings.measurement.valuation.locked_curve import Lock, LockedCurve
from postings.measurement.valuation.timeline import NO_INSTANT, Day, Instant, day_ending, end_of, iso, start_of
from postings.measurement.worksheet import Worksheet
from postings.money import whole

CLAIM_COLUMNS = ("claim", "incurred", "due", "curve", "amount", "factor", "value")
EARLY_COLUMNS = ("claim", "paid", "due", "amount", "factor", "discount")
OVERPAID = "More has been paid on a claim than was reserved, which leaves a debit balance"


class IncurredClaims:
    def __init__(
        self, sheet: Worksheet, state: ClaimsState, locked: LockedCurve, discounting: ClaimDiscounting
    ) -> None:
        self.sheet, self.state, self.locked = sheet, state, locked
        self.kept_lock = discounting.kept_lock
        self.valuer = ClaimValuer(sheet, locked.before(sheet.opening), discounting)
        self.register = ClaimsRegister(state, self.valuer)
        self.new_amount = self.new_discount = self.new_gap = self.given_on_revisions = 0.0
        # What claims have cost in the period, on the locked curve and without interest, with the day of each part.
        self.costs: list[tuple[Day, float]] = []
        self._cost_noted = 0.0
        self._new: list[tuple[Any, ...]] = []
        self._new_current: list[tuple[Any, ...]] = []
        self._respread: list[tuple[Any, ...]] = []
        self._revisions: list[tuple[Any, ...]] = []

    def close(self, facts: list[DatedFact], opened: Instant) -> None:
        sheet, state = self.sheet, self.state
        facts = [fact for fact in facts if fact.claim_effect in ("opens", "revises", "pays", "sets")]
        if not (facts or state.claims or state.overpaid):
            return
        self._move_in([fact for fact in facts if fact.is_opening], opened)
        start = max(sheet.opening, opened)
        sheet.show(
            "claims_opening", "Unpaid claims at the start", CLAIM_COLUMNS, lambda: self._rows(state.claims, start)
        )
        opening, opening_gap = state.discount.posted, state.rate_effect.posted
        self._cost_noted = self._cost_so_far()
        for fact in facts:
            self.valuer.group_curve = self.locked.before(end_of(fact.day))
            self._apply(fact)
            self._note_cost(fact.day, self._cost_so_far())
        self.valuer.group_curve = self.locked.latest
        added = state.discount.posted - opening
        retimed = self._tidy()
        if any(amount > 0.5 for amount in state.overpaid.values()):
            sheet.warnings.add(OVERPAID)
        sheet.show("claims_new", "Claims incurred, valued on their own dates", CLAIM_COLUMNS, lambda: self._new)
        sheet.show(
            "claims_new_current", "The same, on their own days' curves", CLAIM_COLUMNS, lambda: self._new_current
        )
        columns = ("date", "type", "claim", "amount", "discount", "risk")
        sheet.show("claims_revised", "What each event did to discount and risk", columns, lambda: self._revisions)

        sheet.show(
            "claims_revised", "Claims as they stood before being spread again", CLAIM_COLUMNS, lambda: self._respread
        )
        early = self.register.paid_early or ()
        sheet.show("claims_revised", "Amounts paid before they were due", EARLY_COLUMNS, lambda: early)

        new = state.discount.move(self.new_discount)
        claims, value = whole(self.new_amount), whole(self.new_amount - self.new_discount)
        sheet.post("claim_discounted", new, "claim_discounted", claims=claims, present=value)
        revised = self._post_revisions(retimed)
        self._note_cost(sheet.last_day, state.cash_flows.exact + state.paid - state.discount.exact)
        locked = sum([self.valuer.discount(claim, sheet.closing) for claim in state.claims])
        interest = -state.discount.move_to(locked)
        figures: dict[str, Any] = {
            "opening": opening,
            "new": new + added,
            "revised": revised,
            "closing": state.discount.posted,
        }
        sheet.post("interest_accreted", interest, "claims_interest", "claims", **figures)
        self._post_rate_effects(locked, opening_gap)

    def lock_for(self, day: Day) -> Lock | None:
        """The curve that a claim incurred on a day locks, if not the group's."""
        if self.sheet.policies.claims_rate == "inception":
            return None
        if self.kept_lock and start_of(day) >= self.kept_lock.origin:
            return self.kept_lock
        return Lock(day, end_of(day))

    def _cost_so_far(self) -> float:
        """Paid and unpaid, less discount, with that which the period's facts have changed and is not yet posted."""
        state, register = self.state, self.register
        unposted = self.new_discount + register.revised_discount - self.given_on_revisions - register.lost_discount
        return state.cash_flows.exact + state.paid - state.discount.exact - unposted

    def _note_cost(self, day: Day, so_far: float) -> None:
        if abs(so_far - self._cost_noted) > DUST:
            self.costs.append((day, so_far - self._cost_noted))
            self._cost_noted = so_far

    def _move_in(self, facts: list[DatedFact], at: Instant) -> None:
        if not facts:
            return
        sheet, state = self.sheet, self.state
        for fact in facts:
            self._follow(fact, fact.amount)
            self.register.add(fact, fact.amount, fact.date_of_loss, self.lock_for(fact.date_of_loss), at)
        sheet.show("claims_moved_in", "Claims brought in", CLAIM_COLUMNS, lambda: self._rows(state.claims, at))
        current, day = sheet.current_curve(at), facts[0].day
        locked = sum(self.valuer.discount(claim, at) for claim in state.claims)
        now = sum(self.valuer.discount(claim, at, current) for claim in state.claims)
        claims, given = state.cash_flows.posted, state.discount.posted
        step = state.discount.move_to(locked)
        figures: dict[str, Any] = {"claims": claims - given, "present": claims - state.discount.posted, "day": day}
        sheet.post("opening_claims_discount", step, "opening_claims_discount", **figures)
        figures = {"current": whole(claims - now), "locked": whole(claims - locked), "curve": current.label, "day": day}
        sheet.post("opening_rate_effect", state.rate_effect.move_to(locked - now), "opening_gap", "claims", **figures)

    def _follow(self, fact: DatedFact, amount: int) -> None:
        """Follow what the fact's own entry put in the journal."""
        self.state.cash_flows.add(amount)
        self.state.risk.add(fact.risk)
        self.state.discount.add(fact.discount or 0)

    def _apply(self, fact: DatedFact) -> None:
        effect, at, register, state = fact.claim_effect, end_of(fact.day), self.register, self.state
        discount_before, risk_released_before = (
            register.revised_discount - register.lost_discount,
            register.released_risk,
        )
        amount: float = fact.amount
        if effect != "opens" and not (fact.claim or fact.incurred):
            fact = fact._replace(incurred=state.latest_loss)
        if effect == "pays":
            state.cash_flows.add(-fact.amount)
            state.paid += fact.amount
            register.pay(fact.claim, amount, at)
            if state.overpaid.get(fact.claim, 0.0) < 0:
                # Money that comes back raises what is unpaid, which is then discounted like the rest of the claim.
                register.revise(fact, -state.overpaid.pop(fact.claim), self.lock_for(fact.date_of_loss), at)
        elif fact.is_opening:
            pass  # it was brought in before the period's events
        elif effect == "opens" and (amount > 0 or (amount and not (fact.claim and register.open(fact.claim)))):
            self._follow(fact, fact.amount)
            self._incur(fact, at)
        else:
            if effect == "sets":
                amount -= register.unpaid(fact.claim)
            self._follow(fact, whole(amount - state.unnamed.pop(fact.claim, 0.0)) if effect == "sets" else fact.amount)
            self.given_on_revisions += fact.discount or 0
            register.revise(fact, amount, self.lock_for(fact.date_of_loss), at)
        if effect != "pays":
            register.set_off(fact.claim, at)
        if self.sheet.details is not None:
            discount = register.revised_discount - register.lost_discount - discount_before
            risk = risk_released_before - register.released_risk
            if discount or risk:
                self._revisions.append((iso(fact.day), fact.type, fact.claim, amount, discount, risk))

    def _incur(self, fact: DatedFact, at: Instant) -> None:
        incurred = fact.date_of_loss
        claim = self.register.add(fact, fact.amount, incurred, self.lock_for(incurred), at)
        if fact.discount is None and self.valuer.on_curve:
            locked = self.valuer.discount(claim, at)
            self.new_amount += fact.amount
            self.new_discount += locked
            self.new_gap += locked - self.valuer.discount(claim, at, self.sheet.curve(fact.day, at))
            if self.sheet.details is not None:
                self._new += self._rows([claim], at)
                self._new_current += self._rows([claim], at, self.sheet.curve(fact.day, at))

    def _tidy(self) -> float:
        """Drop what is settled, and spread what follows the pattern again. Gives the change in discount."""
        state, at, valuer = self.state, self.sheet.closing, self.valuer
        # Debits and credits that name different claims can cancel. Then the group has nothing left to pay.
        settled = not whole(sum([claim.unpaid() for claim in state.claims]) - sum(state.overpaid.values()))
        retimed, kept = 0.0, []
        for claim in state.claims:
            if settled or abs(claim.unpaid()) <= DUST:
                retimed -= valuer.discount(claim, at)
                continue
            if self.sheet.group.pattern and (patterned := [part for part in claim.parts if part.patterned]):
                spread = Part(NO_INSTANT, sum([part.amount for part in patterned]), at, patterned=True)
                change = valuer.of_part(claim, spread, at) - sum([valuer.of_part(claim, p, at) for p in patterned])
                retimed += change
                if self.sheet.details is not None and whole(change):
                    self._respread += self._rows([claim], at)
                    self._revisions.append(
                        (iso(self.sheet.last_day), "spread again", claim.name, spread.amount, change, 0)
                    )
                claim.parts = [spread, *(part for part in claim.parts if not part.patterned)]
            kept.append(claim)
        state.claims = kept
        if settled:
            state.overpaid = {}
        return retimed

    def _post_revisions(self, retimed: float) -> int:
        state, register = self.state, self.register
        revised = register.revised_discount - self.given_on_revisions
        discount = state.discount.move(revised - register.lost_discount + retimed)
        held_risk = state.risk.posted
        risk = state.risk.move_to(sum([claim.risk for claim in state.claims]))
        unpaid = sum([claim.unpaid() for claim in state.claims]) - sum(state.overpaid.values())
        figures: dict[str, Any] = {
            "revised": whole(revised),
            "lost": whole(register.lost_discount),
            "retimed": whole(retimed),
        }
        figures |= {"held_risk": held_risk, "left_risk": state.risk.posted}
        amount = state.cash_flows.move_to(unpaid)
        formula = "claim_remeasured_with_reserve" if amount else "claim_remeasured"
        self.sheet.post("claim_remeasured", amount, formula, risk=risk, discount=discount, **figures)
        return discount

    def _post_rate_effects(self, locked: float, opening: int) -> None:
        sheet, state, at = self.sheet, self.state, self.sheet.closing
        current = sheet.current_curve(at)
        now = (
            sum([self.valuer.discount(claim, at, current) for claim in state.claims])
            if self.valuer.on_curve
            else locked
        )
        value = self.new_amount - self.new_discount
        new = state.rate_effect.move(self.new_gap)
        sheet.post(
            "rate_changed",
            new,
            "new_claims_gap",
            "new_claims",
            current=whole(value + self.new_gap),
            locked=whole(value),
        )
        unpaid = state.cash_flows.posted
        figures: dict[str, Any] = {"current": whole(unpaid - now), "locked": unpaid - state.discount.posted}
        step = state.rate_effect.move_to(state.discount.posted - whole(now))
        sheet.post("rate_changed", step, "claims_gap", "claims", earlier=opening + new, curve=current.label, **figures)
        sheet.show("claims_locked", "Unpaid claims at the end", CLAIM_COLUMNS, lambda: self._rows(state.claims, at))
        title = "Unpaid claims at the end, on the current curve"
        sheet.show("claims_current", title, CLAIM_COLUMNS, lambda: self._rows(state.claims, at, current))

    def _rows(self, claims: list[Claim], at: Instant, curve: DiscountCurve | None = None) -> Iterator[tuple[Any, ...]]:
        for claim in claims:
            for part in self.valuer.dated(claim):
                if abs(part.amount) > DUST:
                    value = part.amount - self.valuer.of_part(claim, part, at, curve)
                    label = (curve or self.valuer.locked(claim)).label if value != part.amount else "not discounted"
                    label = "its own discount" if part.given is not None else label
                    yield (
                        claim.name,
                        iso(claim.incurred),
                        iso(day_ending(part.due)),
                        label,
                        part.amount,
                        value / part.amount,
                        value,
                    )
