"""The premium allocation approach: accrete the unearned premium, earn it, and test for an onerous group."""

from __future__ import annotations

from typing import Any

import numpy as np
from msgspec import Struct, field

from postings.measurement.coverage import Coverage
from postings.measurement.curves import Basis, MissingInput
from postings.measurement.expedients import EXPENSED, UNACCRETED, financed, over_a_year
from postings.measurement.flows import NONE
from postings.measurement.onerous import OnerousState, OnerousTest
from postings.measurement.outlook import Change, Outlook, Schedule, cash_kind
from postings.measurement.reinsurance import Recovery
from postings.measurement.timeline import Floats, Ints, elapsed, iso
from postings.measurement.worksheet import Balance, Fact, Loss, Worksheet
from postings.money import whole


class Deferred(Struct, array_like=True):
    """Premium or acquisition cost not yet in profit: the group's pool, and amounts with their own terms of cover."""

    pool: float = 0.0
    start: Ints = field(default_factory=lambda: NONE.day)
    end: Ints = field(default_factory=lambda: NONE.day)
    amount: Floats = field(default_factory=lambda: NONE.amount)  # for the whole of each term
    balance: Balance = field(default_factory=Balance)


class AllocationState(Struct, array_like=True):
    premium: Deferred = field(default_factory=Deferred)
    acquisition: Deferred = field(default_factory=Deferred)
    onerous: OnerousState = field(default_factory=OnerousState)


class Movements:
    """What one deferred balance took in during the period."""

    def __init__(self) -> None:
        self.cash: list[tuple[int, int]] = []  # instant, amount
        self.terms: list[tuple[int, int, int, int]] = []  # instant, amount, start, end


class PremiumAllocation(Coverage):
    def __init__(self, sheet: Worksheet, outlook: Outlook, state: AllocationState) -> None:
        super().__init__(sheet, outlook)
        self.state = state
        self.premium, self.acquisition = Movements(), Movements()
        self.test = OnerousTest(sheet, outlook, state.onerous)

    def recognise(self) -> None:
        at = self.sheet.inception
        premiums = self.outlook.schedule.get("premium", NONE)
        if self.policies.accretion == "none" and financed(at, self.sheet.cover_ends, premiums):
            self.sheet.warnings.add(UNACCRETED)
        self.test.at_inception(self._carried(), self._expected("premium", at))
        self.outlook.note_future_premiums(self._expected("premium", at), at)

    def move_in(self, openings: list[Fact], day: int) -> None:
        for fact in openings:
            if fact.type == "opening_unearned_premium":
                self._defer(self.state.premium, self.premium, fact, fact.amount, self.since)
            elif fact.type == "opening_acquisition_costs" and self.policies.acquisition_costs == "defer":
                self._defer(self.state.acquisition, self.acquisition, fact, fact.amount, self.since)
        losses = [fact for fact in openings if fact.type == "opening_loss_component"]
        self.test.move_in(losses, self.since, day, self._carried(), self._expected("premium", self.since))

    def start(self) -> None:
        """The opening balances are all that a period needs."""

    def receive(self, facts: list[Fact]) -> None:
        self.outlook.pay(facts)
        for fact in facts:
            kind = cash_kind(fact)
            if kind and fact.amount > 0:
                self._check_expedients(kind, fact)
            if kind == "premium":
                self._defer(self.state.premium, self.premium, fact, fact.amount, fact.day)
            elif kind == "investment":
                self._defer(self.state.premium, self.premium, fact._replace(start=0), -fact.amount, fact.day + 1)
            elif kind and self.policies.acquisition_costs == "defer":
                self._defer(self.state.acquisition, self.acquisition, fact, fact.amount, fact.day)

    def change(self, change: Change) -> None:
        """A new estimate changes only what is earned from now on, and the onerous test."""
        self.test.note_change(change)

    def join(self, as_of: int, added: Schedule) -> None:
        if self.policies.accretion == "inception" or self.policies.claims_rate == "inception":
            earlier = self.outlook.locked
            self.outlook.reweigh(as_of, added)
            self.test.revalue(as_of, added, earlier)

    def finish(self, recovery: Recovery | None, claims_paid: int, claims_unpaid: int) -> Loss:
        sheet, state = self.sheet, self.state
        self._accrete(state.premium, self.premium, "", 1)
        self._accrete(state.acquisition, self.acquisition, "acquisition", -1)
        expected = self._expected("premium", sheet.closing)
        to_come = expected - self._expected("investment", sheet.closing)
        share, basis = self._share(bool(whole(state.premium.pool + to_come) or whole(state.acquisition.pool)))
        self._release(state.premium, "premium_earned", share, to_come, basis)
        self._release(state.acquisition, "acquisition_amortised", share, 0.0, basis)
        self.outlook.state.served = sheet.end
        self.outlook.note_future_premiums(expected, sheet.end)
        if recovery:
            recovery.recognise()
            recovery.follow(True)
        return self.test.at_close(self.since, self._carried(), expected)

    def before_inception(self, facts: list[Fact]) -> None:
        """Cash waits for cover to start, but a policy with its own dates is earned over them."""
        self.receive(facts)
        for deferred, moves, event in (
            (self.state.premium, self.premium, "premium_earned"),
            (self.state.acquisition, self.acquisition, "acquisition_amortised"),
        ):
            self._take_in(deferred, moves, None)
            self._release(
                deferred, event, 0.0, 0.0, {"share": 0.0, "given": 0, "remaining": 1, "unit": "(cover has not begun)"}
            )

    def run_off(self) -> bool:
        state = self.state
        balances = (state.premium.balance, state.acquisition.balance, state.onerous.locked, state.onerous.rate_effect)
        return not (any(b.posted for b in balances) or len(state.premium.end) or len(state.acquisition.end))

    def _check_expedients(self, kind: str, fact: Fact) -> None:
        sheet = self.sheet
        start, end = (fact.start, fact.end + 1) if fact.start else (sheet.inception, sheet.cover_ends)
        if kind == "acquisition" and self.policies.acquisition_costs == "expense" and over_a_year(start, end):
            sheet.warnings.add(EXPENSED)
        estimated = "premium" in self.outlook.schedule
        if kind == "premium" and self.policies.accretion == "none" and not estimated and over_a_year(fact.day, end):
            sheet.warnings.add(UNACCRETED)

    def _carried(self) -> float:
        return self.state.premium.balance.exact - self.state.acquisition.balance.exact

    def _defer(self, deferred: Deferred, moves: Movements, fact: Fact, amount: int, instant: int) -> None:
        deferred.balance.add(amount)
        if fact.start:
            # An opening balance is what remains, so its term starts then.
            start = min(max(fact.start, instant), fact.end) if fact.type.startswith("opening_") else fact.start
            moves.terms.append((instant, amount, start, fact.end + 1))
        else:
            moves.cash.append((instant, amount))

    def _accretion(self) -> Basis | None:
        """The curve that the policy accretes on in this period."""
        if self.policies.accretion == "none":
            return None
        if self.policies.accretion == "inception":
            return self.outlook.locked
        return self.sheet.basis(min(self.since, self.sheet.end), self.since)

    def _expected(self, kind: str, at: int) -> float:
        """Cash still expected: its present value when accreting."""
        rows, basis = self.outlook.outstanding(kind), self._accretion()
        if basis and at == self.sheet.closing:
            self.sheet.show_flows("expected", "Cash still expected", {kind: rows}, basis, at)
        return self.sheet.value(rows, basis, at) if basis else rows.total()

    def _take_in(self, deferred: Deferred, moves: Movements, basis: Basis | None) -> float:
        """Add the period's cash to the pool and the terms, and give the interest on all of it."""
        closing, since = self.sheet.closing, self.since

        def growth(instant: int) -> float:
            curve = self.outlook.curve if self.policies.accretion == "inception" else basis
            return curve.growth(max(instant, since), closing) if basis and curve else 1.0

        if not (deferred.balance.exact or moves.cash or moves.terms or len(deferred.end)):
            return 0.0
        held = deferred.balance.exact - sum(move[1] for move in (*moves.cash, *moves.terms))
        dated = [(since, held), *((move[0], move[1]) for move in (*moves.cash, *moves.terms))]
        deferred.pool = deferred.pool * growth(since) + sum(amount * growth(at) for at, amount in moves.cash)
        deferred.amount = deferred.amount * growth(since)
        if moves.terms:
            at, amount, start, end = zip(*moves.terms, strict=True)
            grown = np.array(amount, np.float64) * ([growth(instant) for instant in at] if basis else 1.0)
            keys = np.append(deferred.start, start).astype(np.int64) << 32 | np.append(deferred.end, end)
            terms, which = np.unique(keys, return_inverse=True)
            deferred.amount = np.bincount(which, np.append(deferred.amount, grown)).astype(np.float64)
            deferred.start, deferred.end = (terms >> 32).astype(np.int32), (terms & 0xFFFFFFFF).astype(np.int32)
        if not basis:
            return 0.0
        grown_parts = [(max(at, since), amount, growth(at)) for at, amount in dated if amount]
        self.sheet.show_accretion(
            "premium_accreted" if deferred is self.state.premium else "acquisition_accreted", grown_parts
        )
        return sum(amount * (factor - 1) for _, amount, factor in grown_parts)

    def _accrete(self, deferred: Deferred, moves: Movements, component: str, sign: int) -> None:
        basis, before = self._accretion(), deferred.balance.posted
        step = deferred.balance.move(self._take_in(deferred, moves, basis))
        if basis:
            figures: dict[str, Any] = {"before": before, "after": before + step, "curve": basis.label}
            self.sheet.post(
                "interest_accreted", sign * step, f"{component or 'premium'}_accreted", component, **figures
            )

    def _share(self, needed: bool) -> tuple[float, dict[str, object]]:
        earning = self.policies.earning
        if earning != "time" and earning not in self.outlook.schedule and needed:
            raise MissingInput(f"its policy earns premium by `{earning}`, and it has no estimate of that kind")
        return self.outlook.share(None if earning == "time" else earning, self.since)

    def _release(self, deferred: Deferred, event: str, share: float, to_come: float, basis: dict[str, Any]) -> None:
        sheet, before = self.sheet, deferred.balance.posted
        pool, on_terms = deferred.pool, deferred.balance.exact - deferred.pool
        deferred.pool -= share * (pool + to_come)
        left, had_terms = 0.0, len(deferred.end)
        if had_terms:
            count, (start, end) = sheet.market.day_count, (deferred.start, deferred.end)
            length = elapsed(count, end) - elapsed(count, start)
            ahead = (elapsed(count, end) - elapsed(count, np.clip(sheet.closing, start, end))) / length
            amount = deferred.amount
            left = float(amount @ ahead)
            terms = zip(start.tolist(), end.tolist(), amount.tolist(), ahead.tolist(), strict=True)
            columns, title = (
                ("cover from", "cover to", "amount", "factor", "value"),
                "Policies, and the part of each that is still ahead",
            )
            sheet.show(
                f"{event}_terms", title, columns, lambda: ((iso(s), iso(e - 1), a, f, a * f) for s, e, a, f in terms)
            )
            running = end > sheet.closing
            deferred.start, deferred.end, deferred.amount = start[running], end[running], amount[running]
        figures: dict[str, Any] = {"pool": whole(pool), "to_come": whole(to_come), **basis}
        if had_terms:
            figures |= {"on_terms": whole(on_terms), "left": whole(left)}
        deferred.balance.move_to(deferred.pool + left)
        sheet.post(event, before - deferred.balance.posted, f"{event}_by_policy" if had_terms else event, **figures)
