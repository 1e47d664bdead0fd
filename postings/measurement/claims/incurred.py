"""The liability for incurred claims, through one period."""

from __future__ import annotations

from collections.abc import Sequence

from postings.measurement.claims.assumed_risk import AssumedRisk
from postings.measurement.claims.deriving import ClaimsDeriver, Valuation
from postings.measurement.claims.movements import Movements
from postings.measurement.claims.register import ClaimsRegister
from postings.measurement.claims.schedule import PaymentSchedule, follow_schedule
from postings.measurement.claims.shifting import shift_claims
from postings.measurement.claims.state import ClaimsState
from postings.measurement.claims.tables import ClaimTables
from postings.measurement.claims.unpaid import (
    ClaimDiscounting,
    ClaimPart,
    ClaimValuer,
    claim_named,
    described,
    ibnr_key,
)
from postings.measurement.facts import DatedFact
from postings.measurement.seam import UnpaidClaim
from postings.measurement.valuation.flows import DUST
from postings.measurement.valuation.locked_curve import Lock, LockedCurve
from postings.measurement.valuation.timeline import NO_INSTANT, Day, Instant, end_of, iso, start_of
from postings.measurement.worksheet import Standing, Worksheet
from postings.money import whole
from postings.phrases import the_claims

OVERPAID = "More has been paid on {} than was reserved, which leaves a debit balance"


class IncurredClaims:
    def __init__(
        self, sheet: Worksheet, state: ClaimsState, locked: LockedCurve, discounting: ClaimDiscounting
    ) -> None:
        self.sheet, self.state, self.locked = sheet, state, locked
        self.kept_lock = discounting.kept_lock
        self.valuer = ClaimValuer(sheet, locked.before(sheet.opening), discounting)
        self.moved, self.tables = Movements(sheet), ClaimTables(self.valuer)
        self.register = ClaimsRegister(state, self.valuer, self.moved, self.tables)
        # What claims have cost in the period, on the locked curve and without interest, with the day of each part.
        self.costs: list[tuple[Day, float]] = []
        self.changes: list[tuple[DatedFact, float]] = []  # each fact, and what it added to the unpaid amount
        self._cost_noted = self._unposted = 0.0
        self._first_costed: set[str] = set()
        self._tells_first = sheet.policies.past_service == "by_type"
        self._risk: AssumedRisk | None = None

    def close(self, facts: list[DatedFact], opened: Instant, schedules: Sequence[PaymentSchedule] = ()) -> None:
        sheet, state = self.sheet, self.state
        facts = [fact for fact in facts if fact.claim_effect]
        if not (facts or schedules or state.claims or state.overpaid):
            return
        redated = state.learn_dates_of_loss(facts)
        deriver = ClaimsDeriver(state, self.valuer, self.moved)
        self._move_in([fact for fact in facts if fact.is_opening], opened, deriver, schedules)
        self.tables.add_claims("opening", state.claims, max(sheet.opening, opened))
        self._cost_noted = self._cost_so_far()
        self._redate(redated)
        for schedule in schedules:
            self._take([fact for fact in facts if fact.day <= schedule.as_of])
            facts = [fact for fact in facts if fact.day > schedule.as_of]
            self._take_schedule(schedule)
        self._take(facts)
        if sheet.claims_shift:
            self.changes += shift_claims(sheet, state)
        self._tidy()
        self._warn_of_debits()

        value = Valuation(state, self.valuer, sheet.closing)
        deriver.discount_new_claims()
        deriver.remeasure(value)
        self._note_cost(sheet.last_day, state.cash_flows.exact + state.paid - state.discount.total.exact)
        deriver.accrete(value)
        deriver.revalue(value)
        self._risk = AssumedRisk(sheet, state, value, sheet.last_day)
        self._risk.derive(None if self.moved.by_year else self._first_costed)
        self.tables.add_claims("locked", state.claims, sheet.closing)
        self.tables.add_claims("current", state.claims, sheet.closing, value.curve)
        self.tables.show()

    def unpaid(self) -> list[UnpaidClaim]:
        """The claims at the period's end, each with its heads together. Those with no name stay apart."""
        if not (risk := self._risk):
            return []
        value, state, found = risk.value, self.state, dict[object, UnpaidClaim]()

        def add(key: object, part: UnpaidClaim) -> None:
            if held := found.get(key):
                part = held._replace(
                    amount=held.amount + part.amount,
                    discount=held.discount + part.discount,
                    current_discount=held.current_discount + part.current_discount,
                    risk=held.risk + part.risk,
                )
            found[key] = part

        for claim, amount, locked, now in zip(value.claims, value.amounts, value.locked, value.current, strict=True):
            name, figures = claim_named(claim.name), (amount, locked, now, risk.on(amount, now, claim.risk))
            add(name or id(claim), UnpaidClaim(name, claim.incurred, *figures, claim.is_ibnr, claim.tags))
        for key, amount in state.overpaid.items():
            name, tags = claim_named(key), state.overpaid_tags.get(key, "")
            incurred = state.date_of_loss(name) if name else state.latest_loss or self.sheet.last_day
            add(name, UnpaidClaim(name, incurred, -amount, 0.0, 0.0, risk.on(-amount, 0.0, 0.0), False, tags))
        return list(found.values())

    def lock_for(self, day: Day) -> Lock | None:
        """The curve that a claim incurred on a day locks, if not the group's."""
        if self.sheet.policies.claims_rate == "inception":
            return None
        if self.kept_lock and start_of(day) >= self.kept_lock.origin:
            return self.kept_lock
        return Lock(day, end_of(day))

    def _take(self, facts: list[DatedFact]) -> None:
        day, state, register = facts[0].day if facts else self.sheet.first_day, self.state, self.register
        self.valuer.group_curve = self.locked.before(end_of(day))
        for fact in facts:
            if fact.day != day:
                self._note_cost(day, self._cost_so_far())
                day, self.valuer.group_curve = fact.day, self.locked.before(end_of(fact.day))
            if fact.is_opening:
                # It was brought in before the period's events.
                if fact.claim_effect == "opens":
                    register.set_off(fact.claim_key, end_of(day))
                continue
            by_date = bool(fact.incurred and not fact.claim)
            fact, unpaid, discount, risk = self._dated(fact), state.cash_flows.exact, register.discount, register.risk
            self._apply(fact, by_date)
            self.changes.append((fact, change := state.cash_flows.exact - unpaid))
            if self.tables.wanted and (register.discount != discount or register.risk != risk):
                service = "current" if self.moved.is_current(fact.date_of_loss) else "past"
                row = iso(day), fact.type, described(self._key(fact)), service
                amount = fact.amount if fact.claim_effect == "pays" else change
                self.tables.add("revised", fact.tags, *row, amount, register.discount - discount, register.risk - risk)
            self.moved.incurring = False
        self._note_cost(day, self._cost_so_far())
        self.valuer.group_curve = self.locked.latest

    def _take_schedule(self, schedule: PaymentSchedule) -> None:
        day, discount = schedule.as_of, self.register.discount
        fact = DatedFact(day, "claim_revised", 0, incurred=self.state.latest_loss or day)
        change = follow_schedule(self.register, schedule, fact, self.lock_for(fact.date_of_loss))
        self.changes.append((fact._replace(amount=change), change))
        row = iso(day), "the actuary's schedule", "", "", change, self.register.discount - discount, 0
        self.tables.add("revised", fact.tags, *row)
        self._note_cost(day, self._cost_so_far())

    def _dated(self, fact: DatedFact) -> DatedFact:
        """The fact with its claim's date of loss."""
        if fact.claim:
            incurred = self.state.date_of_loss(fact.claim)
        elif fact.claim_effect == "ibnr":
            incurred = min(fact.date_of_loss, fact.day)
        else:
            incurred = fact.incurred or (fact.day if fact.claim_effect == "opens" else self.state.latest_loss)
        return fact if incurred == fact.incurred else fact._replace(incurred=incurred)

    def _key(self, fact: DatedFact) -> str:
        return ibnr_key(self.sheet.market.fiscal_year(fact.incurred)) if fact.claim_effect == "ibnr" else fact.claim_key

    def _redate(self, names: set[str]) -> None:
        """A later row has given some claims another date of loss."""
        for claim in self.state.claims if names else ():
            if (name := claim_named(claim.name)) in names:
                incurred = self.state.date_of_loss(name)
                self.register.redate(claim, incurred, self.lock_for(incurred), self.sheet.opening)

    def _cost_so_far(self) -> float:
        """Paid and unpaid, less discount, with that which the period's facts have changed and is not yet posted."""
        state = self.state
        return (
            state.cash_flows.exact + state.paid - state.discount.total.exact - self._unposted - self.register.discount
        )

    def _note_cost(self, day: Day, so_far: float) -> None:
        if abs(so_far - self._cost_noted) > DUST:
            self.costs.append((day, so_far - self._cost_noted))
            self._cost_noted = so_far

    def _move_in(
        self, facts: list[DatedFact], at: Instant, deriver: ClaimsDeriver, schedules: Sequence[PaymentSchedule]
    ) -> None:
        for fact in map(self._dated, facts):
            unpaid = 0 if fact.claim_effect == "paid_before" else fact.amount
            self.changes.append((fact, unpaid))
            if fact.claim_effect != "paid_before":
                self._follow(fact, unpaid)
                self.register.add(
                    self._key(fact), fact, unpaid, fact.date_of_loss, self.lock_for(fact.date_of_loss), at
                )
            if not self.moved.by_year:
                self.state.costed[self._key(fact)] = None
        if facts:
            # A schedule of the opening day times the claims before they are valued, so its discount is in equity.
            for claim in self.state.claims if schedules and schedules[0].as_of == facts[0].day else ():
                claim.parts = schedules[0].timing_of(claim)
            self.tables.add_claims("moved_in", self.state.claims, at)
            deriver.move_in(value := Valuation(self.state, self.valuer, at), facts[0].day)
            AssumedRisk(self.sheet, self.state, value, facts[0].day).move_in()

    def _follow(self, fact: DatedFact, amount: int) -> None:
        """Follow what the fact's own entry put in the journal."""
        self.state.cash_flows.add(amount)
        if fact.risk or fact.discount:
            self.state.risk.add(fact.tags, fact.risk)
            self.state.discount.add(fact.tags, fact.discount or 0)

    def _apply(self, fact: DatedFact, by_date: bool) -> None:
        """`by_date` is whether the row names no claim, but says which loss it is for."""
        effect, at, register, state = fact.claim_effect, end_of(fact.day), self.register, self.state
        key, amount = self._key(fact), fact.amount
        if effect == "salvages":
            state.paid -= amount
            return
        if effect == "pays":
            state.cash_flows.add(-amount)
            state.paid += amount
            if by_date:
                register.pay_loss(fact.incurred, amount, at)
            else:
                register.pay(key, amount, at)
            if state.overpaid.get(key, 0.0) < 0:
                # Money that comes back raises what is unpaid, which is then discounted like the rest of the claim.
                register.revise(key, fact, -state.overpaid.pop(key), self.lock_for(fact.date_of_loss), at)
        else:
            self._note_first_cost(key, effect)
            if effect == "ibnr":
                self._follow(fact, whole(amount - register.unpaid(key)))
                register.replace(key, fact, self.lock_for(fact.date_of_loss), at)
                return
            if effect == "opens" and (amount > 0 or (amount and not (key and register.open(key)))):
                self._incur(key, fact, at)
            else:
                self._revise(key, fact, at, by_date and effect == "revises")
            register.set_off(key, at)
        if fact.tags and key in state.overpaid:
            state.overpaid_tags[key] = fact.tags

    def _note_first_cost(self, key: str, effect: str) -> None:
        if self.moved.by_year or (key and key in self.state.costed):
            return
        self.state.costed[key] = None
        if effect != "revises":
            self._first_costed.add(key)
        self.moved.incurring = self._tells_first and effect in ("sets", "ibnr")

    def _revise(self, key: str, fact: DatedFact, at: Instant, by_date: bool) -> None:
        amount: float = fact.amount
        if fact.claim_effect == "sets":
            amount -= self.register.unpaid(key)
            if unknown := self.state.unnamed.pop(key, 0.0):
                self.moved.of(fact.tags, fact.date_of_loss).unpaid += unknown
            self._follow(fact, whole(amount - unknown))
            if not (amount or fact.due):
                return  # as most rows of a bordereau are
        else:
            self._follow(fact, fact.amount)
        if fact.discount:
            self.moved.of(fact.tags, fact.date_of_loss).revised -= fact.discount
            self._unposted -= fact.discount
        if by_date:
            self.register.revise_loss(fact, self.lock_for(fact.date_of_loss), at)
        else:
            self.register.revise(key, fact, amount, self.lock_for(fact.date_of_loss), at)

    def _incur(self, key: str, fact: DatedFact, at: Instant) -> None:
        self._follow(fact, fact.amount)
        incurred = fact.date_of_loss
        claim = self.register.add(key, fact, fact.amount, incurred, self.lock_for(incurred), at)
        if fact.discount is None and self.valuer.on_curve:
            locked, of_day = self.valuer.discount(claim, at), self.sheet.curve(fact.day, at)
            new = self.moved.parts[claim.tags, not self.moved.by_year or self.moved.is_current(incurred)]
            new.new_amount += fact.amount
            new.new_discount += locked
            new.new_gap += locked - self.valuer.discount(claim, at, of_day)
            self._unposted += locked
            self.tables.add_claims("new", [claim], at)
            self.tables.add_claims("new_current", [claim], at, of_day)

    def _tidy(self) -> None:
        """Drop what is settled, and spread what follows the pattern again."""
        state, at, valuer = self.state, self.sheet.closing, self.valuer
        settled, kept, has_pattern = state.is_settled(), [], bool(self.sheet.group.pattern)
        for claim in state.claims:
            if (settled and not claim.is_ibnr) or abs(claim.unpaid()) <= DUST:
                moved = self.moved.of(claim.tags, claim.incurred)
                moved.retimed -= valuer.discount(claim, at)
                moved.risk_released += claim.risk
                continue
            if has_pattern and (patterned := [part for part in claim.parts if part.patterned]):
                spread = ClaimPart(NO_INSTANT, sum([part.amount for part in patterned]), at, patterned=True)
                change = valuer.of_part(claim, spread, at) - sum([valuer.of_part(claim, p, at) for p in patterned])
                self.moved.of(claim.tags, claim.incurred).retimed += change
                if self.tables.wanted and whole(change):
                    self.tables.add_claims("respread", [claim], at)
                    service = "current" if self.moved.is_current(claim.incurred) else "past"
                    row = iso(self.sheet.last_day), "spread again", described(claim.name), service
                    self.tables.add("revised", claim.tags, *row, spread.amount, change, 0)
                claim.parts = [spread, *(part for part in claim.parts if not part.patterned)]
            kept.append(claim)
        state.claims = kept
        if settled:
            state.overpaid = {}
        state.overpaid_tags = {key: tags for key, tags in state.overpaid_tags.items() if key in state.overpaid}

    def _warn_of_debits(self) -> None:
        if keys := sorted(key for key, amount in self.state.overpaid.items() if amount > 0.5):
            named = [described(key) for key in keys if key]
            which = the_claims(named) if named else "a claim"
            self.sheet.warnings.add(Standing(OVERPAID.format(which)))
