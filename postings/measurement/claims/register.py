"""Applying claim events, one at a time, to a group's unpaid claims."""

from __future__ import annotations

from heapq import heapify, heappop, heappush
from itertools import count

from postings.measurement.claims.movements import Movements
from postings.measurement.claims.state import ClaimsState
from postings.measurement.claims.tables import ClaimTables
from postings.measurement.claims.unpaid import ClaimPart, ClaimValuer, OpenClaim, described
from postings.measurement.facts import DatedFact
from postings.measurement.valuation.flows import DUST
from postings.measurement.valuation.locked_curve import Lock
from postings.measurement.valuation.timeline import Day, Instant, day_ending, end_of, iso, start_of

# A part in the queue for payment: its due instant, its date of loss, a number that breaks ties, its claim, and itself.
Waiting = tuple[Instant, Day, int, OpenClaim, ClaimPart]


class ClaimsRegister:
    """Keeps the claims, and adds up what revisions and payments do to their discount and risk."""

    def __init__(self, state: ClaimsState, valuer: ClaimValuer, moved: Movements, tables: ClaimTables) -> None:
        self.state, self.valuer, self.moved, self.tables = state, valuer, moved, tables
        self.discount = self.risk = 0.0  # the changes so far, in all
        self._named: dict[str, list[OpenClaim]] = {}
        for claim in state.claims:
            self._named.setdefault(claim.name, []).append(claim)
        self._queue: list[Waiting] | None = None
        self._by_loss: dict[Day, list[OpenClaim]] | None = None
        self._tie = count()

    def open(self, name: str) -> list[OpenClaim]:
        """The unpaid claims of a name, or with no name all that the group has reported."""
        claims = self._named.get(name, []) if name else self._reported()
        return [claim for claim in claims if abs(claim.unpaid()) > DUST]

    def of_loss(self, day: Day) -> list[OpenClaim]:
        """The unpaid claims that a row with no name means by a date of loss: that day's, or else its year's."""
        if self._by_loss is None:
            self._by_loss = {}
            for claim in self._reported():
                self._by_loss.setdefault(claim.incurred, []).append(claim)
        if of_day := [claim for claim in self._by_loss.get(day, ()) if claim.unpaid() > DUST]:
            return of_day
        year = self.valuer.sheet.market.fiscal_year
        of_year = (claims for loss, claims in self._by_loss.items() if year(loss) == year(day))
        return [claim for claims in of_year for claim in claims if claim.unpaid() > DUST]

    def unpaid(self, name: str) -> float:
        return sum([claim.unpaid() for claim in self.open(name)]) - self.state.overpaid.get(name, 0.0)

    def add(
        self, name: str, fact: DatedFact, amount: float, incurred: Day, lock: Lock | None, at: Instant
    ) -> OpenClaim:
        """Open a claim. A point of its pattern that falls on the claim's own day is still ahead."""
        since = start_of(fact.day) if fact.day == incurred and not fact.is_opening else at
        part = ClaimPart(end_of(fact.due), amount) if fact.due else self.valuer.undated(amount, incurred, since)
        claim = OpenClaim(name, incurred, lock, float(fact.risk), [part], fact.tags, fact.claim_effect == "ibnr")
        if fact.discount is not None:
            claim.parts = [
                ClaimPart(piece.due, piece.amount, at, fact.discount * piece.amount / amount if amount else 0.0)
                for piece in self.valuer.dated(claim)
            ]
        self.state.claims.append(claim)
        self._named.setdefault(claim.name, []).append(claim)
        if claim.is_ibnr:
            return claim
        self.state.latest_loss = max(self.state.latest_loss, incurred)
        if self._by_loss is not None:
            self._by_loss.setdefault(incurred, []).append(claim)
        if self._queue is not None:
            for waiting in self._waiting([claim], 1):
                heappush(self._queue, waiting)
        return claim

    def replace(self, name: str, fact: DatedFact, lock: Lock | None, at: Instant) -> None:
        """Give an accident year's IBNR its new balance. No payment lowers it, and it may be negative."""
        for claim in self.open(name):
            self._revised(claim, -self.valuer.discount(claim, at))
            claim.parts = []
        claim = self.add(name, fact, fact.amount, fact.date_of_loss, lock, at)
        self._revised(claim, self.valuer.discount(claim, at))

    def redate(self, claim: OpenClaim, incurred: Day, lock: Lock | None, at: Instant) -> None:
        before = self.valuer.discount(claim, at)
        claim.incurred, claim.lock, self._by_loss = incurred, lock, None
        self._revised(claim, self.valuer.discount(claim, at) - before)

    def retime(self, claim: OpenClaim, parts: list[ClaimPart], at: Instant) -> None:
        before = self.valuer.discount(claim, at)
        claim.parts, self._queue = parts, None
        self._revised(claim, self.valuer.discount(claim, at) - before)

    def revise(self, name: str, fact: DatedFact, amount: float, lock: Lock | None, at: Instant) -> None:
        """Change a claim, or with no name all the group's claims, in proportion to what is unpaid."""
        self._revise(self.open(name), name, fact, amount, lock, at)

    def revise_loss(self, fact: DatedFact, lock: Lock | None, at: Instant) -> None:
        """Change the claims of a date of loss. A fall that they cannot bear is the whole group's."""
        claims = self.of_loss(fact.incurred)
        if fact.amount <= 0 and sum([claim.unpaid() for claim in claims]) < max(-fact.amount - DUST, DUST):
            claims = self.open("")
        self._revise(claims, "", fact, fact.amount, lock, at)

    def _revise(
        self, claims: list[OpenClaim], name: str, fact: DatedFact, amount: float, lock: Lock | None, at: Instant
    ) -> None:
        if amount < 0 and fact.due:
            claims = [claim for claim in claims if any(part.due == end_of(fact.due) for part in claim.parts)] or claims
        unpaid = sum([claim.unpaid() for claim in claims])
        if abs(unpaid) <= DUST or (amount > 0 and (fact.due or unpaid < 0)):
            self._reopen(name, fact, amount, claims, lock, at)
            return
        within = max(amount, -unpaid) if unpaid > 0 else amount
        for claim in claims:
            before, share = self.valuer.discount(claim, at), claim.unpaid() / unpaid
            self._scale(claim, 1 + within / unpaid, fact, share, at)
            claim.risk += fact.risk * share
            self._revised(claim, self.valuer.discount(claim, at) - before)
            if claim.name and not name:
                self._lowered(claim.name, -within * share)
        self._overpay(name, within - amount)

    def pay(self, name: str, amount: float, at: Instant) -> None:
        """Settle the earliest amounts due, and release risk in proportion."""
        sign = 1 if amount > 0 else -1
        if sign > 0 and not name:
            if self._queue is None:
                self._queue = self._waiting(self._reported(), sign)
            queue = self._queue
        else:
            queue = self._waiting(self.open(name), sign)
        self._overpay(name, self._pay_from(queue, name, amount, at))

    def pay_loss(self, day: Day, amount: float, at: Instant) -> None:
        """Settle the claims of a date of loss first, and then the rest of the group's."""
        if amount > 0:
            amount = self._pay_from(self._waiting(self.of_loss(day), 1), "", amount, at)
        if abs(amount) > DUST:
            self.pay("", amount, at)

    def _pay_from(self, queue: list[Waiting], name: str, amount: float, at: Instant) -> float:
        """Gives what is left of the payment."""
        sign = 1 if amount > 0 else -1
        while queue and amount * sign > DUST:
            *_, claim, part = queue[0]
            if part.amount * sign > DUST:
                paid = sign * min(amount * sign, part.amount * sign)
                self._settle(claim, part, paid, at)
                amount -= paid
                if claim.name and not name:
                    self._lowered(claim.name, paid)
            if part.amount * sign <= DUST:
                heappop(queue)
        return amount

    def set_off(self, name: str, at: Instant) -> None:
        """What was paid ahead of a reserve settles it once it comes."""
        for key in {name: None, "": None} if self.state.overpaid else ():
            if key in self.state.overpaid:
                self.pay(key, self.state.overpaid.pop(key), at)

    def _reported(self) -> list[OpenClaim]:
        return [claim for claim in self.state.claims if not claim.is_ibnr]

    def _revised(self, claim: OpenClaim, discount: float) -> None:
        if discount:
            self.moved.of(claim.tags, claim.incurred).revised += discount
            self.discount += discount

    def _reopen(
        self, name: str, fact: DatedFact, amount: float, claims: list[OpenClaim], lock: Lock | None, at: Instant
    ) -> None:
        """A revision with its own due date, or of a claim with nothing unpaid, keeps the claim's date and curve."""
        if amount < 0 and not fact.due:
            self._overpay(name, -amount)
        elif amount:
            incurred, lock = (claims[-1].incurred, claims[-1].lock) if claims else (fact.date_of_loss, lock)
            claim = self.add(name, fact, amount, incurred, lock, at)
            self._revised(claim, self.valuer.discount(claim, at))

    def _scale(self, claim: OpenClaim, scale: float, fact: DatedFact, share: float, at: Instant) -> None:
        """A discount given on a row belongs to that row, so a revision that differs in this has parts of its own."""
        if len(claim.parts) == 1 and claim.parts[0].given is None and fact.discount is None and not fact.due:
            claim.parts[0].amount *= scale
            return
        given = any(part.given is not None for part in claim.parts)
        if (moved := bool(fact.due and not fact.amount)) or given or fact.discount is not None:
            claim.parts, self._queue = list(self.valuer.dated(claim)), None
        unpaid, added = claim.unpaid(), []
        for part in claim.parts:
            own = None if fact.discount is None else fact.discount * share * part.amount / unpaid
            if moved:
                part.given, part.since = part.given and self.valuer.of_part(claim, part, at), at
                part.due, part.patterned = end_of(fact.due), False
            if (own is not None and part.given is None) or (own is None and part.given is not None and scale > 1):
                added.append(ClaimPart(part.due, part.amount * (scale - 1), at, own))
                continue
            if part.given is not None:
                held = self.valuer.of_part(claim, part, at)
                part.given, part.since = held * scale if own is None else held + own, at
            part.amount *= scale
        claim.parts += added

    def _waiting(self, claims: list[OpenClaim], sign: int) -> list[Waiting]:
        queue = []
        for claim in claims:
            claim.parts = list(self.valuer.dated(claim))
            queue += [(p.due, claim.incurred, next(self._tie), claim, p) for p in claim.parts if p.amount * sign > DUST]
        heapify(queue)
        return queue

    def _settle(self, claim: OpenClaim, part: ClaimPart, paid: float, at: Instant) -> None:
        share = paid / part.amount
        if lost := self.valuer.of_part(claim, part, at) * share:
            self.discount -= lost
            self.moved.of(claim.tags, claim.incurred).lost += lost
            if self.tables.wanted:
                days = iso(day_ending(at)), iso(day_ending(part.due))
                self.tables.add("early", claim.tags, described(claim.name), *days, paid, 1 - lost / paid, lost)
        if claim.risk:
            released = claim.risk * (paid / unpaid if abs(unpaid := claim.unpaid()) > abs(paid) else 1.0)
            claim.risk -= released
            self.risk -= released
            self.moved.of(claim.tags, claim.incurred).risk_released += released
        part.amount -= paid
        if part.given is not None:
            part.given *= 1 - share

    def _overpay(self, name: str, amount: float) -> None:
        _add(self.state.overpaid, name, amount)

    def _lowered(self, name: str, amount: float) -> None:
        _add(self.state.unnamed, name, amount)


def _add(balances: dict[str, float], name: str, amount: float) -> None:
    if amount and abs(total := balances.pop(name, 0.0) + amount) > DUST:
        balances[name] = total
