"""The treaties' parts of one group's claims: of each payment as it is made, and of what is unpaid at a date."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from functools import cache

from msgspec import Struct

from postings.dimensions import Tags
from postings.exchange import MissingRate
from postings.measurement.facts import DatedFact
from postings.measurement.seam import UnpaidClaim
from postings.measurement.treaties.cession import Cessions, Year
from postings.measurement.treaties.layers import LargeClaim, Recovery
from postings.measurement.treaties.premiums import CededPremiums
from postings.measurement.treaties.programme import Shares, answers_for
from postings.measurement.valuation.curves import MissingInput
from postings.measurement.valuation.timeline import NO_DAY, Day, iso
from postings.money import Currency, whole
from postings.subjects.treaties import IBNR

PAID = {"pays": 1, "paid_before": 1, "salvages": -1}
NOT_NAMED = "Claims that give no `claim` cannot be set against a retention, so nothing is recovered on them"
NO_POLICY = (
    "Only some of a group's policies attach to this treaty, and a claim names no policy. It is ceded as the"
    " group's first policy is"
)
NO_DATE = (
    "Only some of a group's losses fall in this treaty's term, and a payment gives neither `claim` nor `incurred`."
    " It is ceded as the group's latest loss is"
)

# A treaty, an accident year, whether it is IBNR, and tags.
Cell = tuple[str, int, bool, Tags]


class Reported(Struct, array_like=True, gc=False):
    """A claim that has a name."""

    date_of_loss: Day
    inception: Day  # of its policy's term, or NO_DAY
    tags: int  # their place in the state's list
    paid: int = 0  # to date, net of salvage
    paid_at_home: float = 0.0
    paid_before: int = 0  # the part from before the group moved in
    is_stated: bool = False  # whether a row gave the date of loss


class CededClaimsState(Struct, array_like=True):
    reported: dict[str, Reported] = {}
    tags: list[Tags] = []
    much_paid: list[str] = []  # the claims on which more has been paid than the lowest retention
    first_loss: Day = NO_DAY
    latest_loss: Day = NO_DAY
    # The discount at the last valuation: on all the group's claims, and on each treaty's part.
    discount: float = 0.0
    ceded_discount: dict[Cell, float] = {}


class CededClaims:
    """One group, through one period."""

    def __init__(self, state: CededClaimsState, premiums: CededPremiums, home: Currency) -> None:
        self.state, self.premiums, self.home = state, premiums, home
        self.sheet, self.programme, self.currency = premiums.sheet, premiums.programme, premiums.currency
        self._foreign = self.currency != home.code
        self._lowest = min((layer.retention for layer in self.programme.layers), default=None)
        self._places = {tags: place for place, tags in enumerate(state.tags)}
        self._year, self._rate = cache(self.sheet.market.fiscal_year), cache(self._rate_on)
        self._discount, self._valued_on = 0.0, NO_DAY
        self._ceded_discount: dict[Cell, float] = {}

    def take(self, facts: Iterable[DatedFact], cessions: Cessions) -> None:
        """Note the claims that some facts name, and cede their payments and salvage."""
        much_paid = dict.fromkeys(self.state.much_paid)
        for fact in facts:
            if fact.claim_effect == "ibnr":
                continue
            claim = self._reported(fact, cessions)
            if not (paid := fact.amount * PAID.get(fact.claim_effect, 0)):
                continue
            if fact.is_opening:
                claim.paid_before += paid
            else:
                self._cede_payment(fact, claim, paid, cessions)
            claim.paid += paid
            claim.paid_at_home += paid * self._rate(fact.day)
            if fact.claim and self._lowest is not None and claim.paid_at_home > self._lowest:
                much_paid[fact.claim] = None
        self.state.much_paid, self.state.tags = list(much_paid), list(self._places)

    def follow(self, changes: Iterable[tuple[DatedFact, float]], cessions: Cessions) -> None:
        """Cede foreign reserves on the days that they move, for those days' rates. `value` finds all the rest."""
        for fact, change in changes if self._foreign else ():
            if fact.is_opening or not change:
                continue
            claim = self.state.reported.get(fact.claim) or self._unnamed(fact)
            year = Year(self._year(claim.date_of_loss), fact.claim_effect == "ibnr")
            for name, share in self._shares(year, claim.inception, claim.date_of_loss):
                cession = cessions[name, self.currency]
                cession.flows[fact.day, year].cost[fact.tags] += change * share
                if self.sheet.details is not None:
                    cession.rows["ceded_changes", fact.tags].append(self._row(fact, claim, change, share))

    def value(self, unpaid: Iterable[UnpaidClaim], day: Day, cessions: Cessions) -> list[LargeClaim]:
        """Hand on the quota shares' parts of what is unpaid on a day, and give the claims that may reach a layer."""
        state, lowest, detailed = self.state, self._lowest, self.sheet.details is not None
        self._valued_on = day
        sums: dict[tuple[Shares, Year, Tags], list[float]] = {}
        large: dict[str, UnpaidClaim | None] = dict.fromkeys(state.much_paid)
        for claim in unpaid:
            known = None if claim.is_ibnr else state.reported.get(claim.name)
            loss, inception = (known.date_of_loss, known.inception) if known else (claim.date_of_loss, NO_DAY)
            year, tags = Year(self._year(loss), claim.is_ibnr), state.tags[known.tags] if known else claim.tags
            shares = self._shares(year, inception, loss)
            if not (total := sums.get(key := (shares, year, tags))):
                total = sums[key] = [0.0] * 4
            total[0] += claim.amount
            total[1] += claim.discount
            total[2] += claim.current_discount
            total[3] += claim.risk
            if known and lowest is not None:
                cost = known.paid_at_home + claim.amount * self._rate(day)
                if cost > lowest or claim.name in large:
                    large[claim.name] = claim
            for name, share in shares if detailed else ():
                about = (self.sheet.group.name, IBNR if claim.is_ibnr else claim.name, iso(loss), claim.amount, share)
                parts = (share * figure for figure in (claim.amount, claim.discount, claim.risk))
                cessions[name, self.currency].rows["ceded_unpaid", tags].append((*about, *parts))
        for (shares, year, tags), (amount, discount, current, risk) in sums.items():
            self._discount += discount
            for name, share in shares:
                cessions[name, self.currency].claims[year].risk[tags] += share * risk
                parts = (share * figure for figure in (amount, discount, discount - current))
                self._hold((name, *year, tags), self.currency, cessions, *parts)
        return [self._large(name, claim, day) for name, claim in large.items()]

    def recover(self, claim: LargeClaim, recovery: Recovery, cessions: Cessions) -> None:
        """Hand on what the layers decide for a large claim. Its unpaid part is discounted as the claim is."""
        treaty, year = recovery.treaty, Year(self._year(claim.date_of_loss), False)
        currency = self.home.code if treaty.is_layer else self.currency
        cession = cessions[treaty.name, currency]
        part = recovery.unpaid / claim.unpaid if claim.unpaid else 0.0
        figures = (recovery.unpaid, part * claim.discount, part * claim.rate_effect)
        self._hold((treaty.name, *year, claim.tags), currency, cessions, *figures)
        cession.claims[year].through_layers[claim.tags] += recovery.paid
        cession.recoveries += recovery.paid + recovery.unpaid
        if self.sheet.details is not None:
            about = (claim.group, claim.name, iso(claim.date_of_loss))
            shown = (recovery.paid, recovery.unpaid, part * claim.discount)
            if treaty.is_layer:
                cession.rows["layer", claim.tags].append((*about, recovery.subject, *shown))
                cession.rows["reinstated", ""].append((*about, recovery.paid + recovery.unpaid))
                if self._foreign:
                    rate = self.sheet.market.exchange.on(self.currency, iso(self._valued_on))
                    own = (self.currency, self._money(claim.paid), self._money(claim.unpaid), float(rate))
                    translated = (claim.paid_at_home, claim.unpaid * claim.rate)
                    cession.rows["foreign_claims", claim.tags].append((*about, *own, *translated))
            else:
                cession.rows["left_to_layers", claim.tags].append((*about, *shown))

    def accrete(self, interest: float, cessions: Cessions) -> None:
        """End a valuation. The ceded discount unwinds at the pace of the group's own, whose interest is given."""
        state, layers = self.state, {layer.name for layer in self.programme.layers}
        if interest and abs(gross := state.discount + self._discount) > 1e-6:
            for cell in {**state.ceded_discount, **self._ceded_discount}:
                name, year, is_ibnr, tags = cell
                ceded = state.ceded_discount.get(cell, 0.0) + self._ceded_discount.get(cell, 0.0)
                cession = cessions[name, self.home.code if name in layers else self.currency]
                cession.claims[Year(year, is_ibnr)].interest[tags] += (part := interest * ceded / gross)
                if self.sheet.details is not None:
                    own = (self.currency, self._money(interest), self._money(gross), interest / gross)
                    cession.rows["unwinding", tags].append((self.sheet.group.name, str(year), *own, ceded, part))
        state.discount, state.ceded_discount = self._discount, self._ceded_discount
        self._discount, self._ceded_discount = 0.0, {}

    def _money(self, amount: float) -> Decimal:
        return self.sheet.group.currency.decimal(whole(amount))

    def _hold(self, cell: Cell, currency: str, cessions: Cessions, *figures: float) -> None:
        (name, year, is_ibnr, tags), (unpaid, discount, rate_effect) = cell, figures
        held = cessions[name, currency].claims[Year(year, is_ibnr)]
        held.unpaid[tags] += unpaid
        if discount or rate_effect:
            held.discount[tags] += discount
            held.rate_effect[tags] += rate_effect
            self._ceded_discount[cell] = self._ceded_discount.get(cell, 0.0) + discount

    def _shares(self, year: Year, inception: Day, loss: Day) -> Shares:
        if year.is_ibnr:
            return self.premiums.shares_of_year(year.year, loss)
        return self.programme.shares(inception or self.premiums.usual_inception(), loss)

    def _reported(self, fact: DatedFact, cessions: Cessions) -> Reported:
        state = self.state
        if not (claim := state.reported.get(fact.claim)):
            claim = self._unnamed(fact)
            if fact.claim:
                claim.date_of_loss, state.reported[fact.claim] = fact.date_of_loss, claim
            if not (fact.claim and fact.inception):
                self._question(fact, claim, cessions)
        loss, inception = claim.date_of_loss, fact.inception or claim.inception
        if fact.incurred:
            # Of two dates that rows give, the earlier stands.
            loss, claim.is_stated = min(fact.incurred, loss) if claim.is_stated else fact.incurred, True
        if (loss, inception) != (claim.date_of_loss, claim.inception):
            # What has been paid may now belong to other treaties.
            paid = claim.paid - claim.paid_before
            self._cede_payment(fact, claim, -paid, cessions)
            claim.date_of_loss, claim.inception = loss, inception
            self._cede_payment(fact, claim, paid, cessions)
        if fact.tags:
            claim.tags = self._places.setdefault(fact.tags, len(self._places))
        state.first_loss, state.latest_loss = min(state.first_loss or loss, loss), max(state.latest_loss, loss)
        return claim

    def _unnamed(self, fact: DatedFact) -> Reported:
        is_new = fact.claim_effect in ("opens", "ibnr") or not self.state.latest_loss
        loss = fact.incurred or (fact.day if is_new else self.state.latest_loss)
        return Reported(loss, fact.inception, self._places.setdefault(fact.tags, len(self._places)))

    def _question(self, fact: DatedFact, claim: Reported, cessions: Cessions) -> None:
        """Say where a fact leaves it open which treaties answer for it."""
        policies, loss = self.premiums.state, claim.date_of_loss
        inception = fact.inception or self.premiums.usual_inception()
        latest = fact.inception or max(inception, min(policies.last_inception, loss))
        undated = not (fact.claim or fact.incurred or fact.claim_effect == "opens")
        for treaty in self.programme.treaties:
            answers, warnings = answers_for(treaty, inception, loss), cessions[treaty.name, self.home.code].warnings
            if treaty.is_layer and answers and not fact.claim:
                warnings.add(NOT_NAMED)
            elif answers != answers_for(treaty, latest, loss):
                warnings.add(NO_POLICY)
            elif undated and answers != answers_for(treaty, inception, self.state.first_loss or loss):
                warnings.add(NO_DATE)

    def _cede_payment(self, fact: DatedFact, claim: Reported, paid: int, cessions: Cessions) -> None:
        year = Year(self._year(claim.date_of_loss), False)
        for name, share in self._shares(year, claim.inception, claim.date_of_loss) if paid else ():
            cession = cessions[name, self.currency]
            flows = cession.flows[fact.day if self._foreign else NO_DAY, year]
            flows.cost[fact.tags] += paid * share
            flows.paid[fact.tags] += paid * share
            if self.sheet.details is not None:
                cession.rows["ceded_payments", fact.tags].append(self._row(fact, claim, paid, share))

    def _row(self, fact: DatedFact, claim: Reported, amount: float, share: float) -> tuple[object, ...]:
        about = (self.sheet.group.name, IBNR if fact.claim_effect == "ibnr" else fact.claim, iso(claim.date_of_loss))
        return (*about, iso(fact.day), fact.type, amount, share, amount * share)

    def _large(self, name: str, unpaid: UnpaidClaim | None, day: Day) -> LargeClaim:
        known = self.state.reported[name]
        return LargeClaim(
            date_of_loss=known.date_of_loss,
            group=self.sheet.group.name,
            name=name,
            inception=known.inception or self.premiums.usual_inception(),
            tags=self.state.tags[known.tags],
            paid=known.paid,
            paid_at_home=known.paid_at_home,
            unpaid=unpaid.amount if unpaid else 0.0,
            discount=unpaid.discount if unpaid else 0.0,
            rate_effect=unpaid.discount - unpaid.current_discount if unpaid else 0.0,
            rate=self._rate(day),
        )

    def _rate_on(self, day: Day) -> float:
        """Between minor units of the group's currency and the ledger's."""
        try:
            rate = float(self.sheet.market.exchange.on(self.currency, iso(day)))
        except MissingRate as error:
            raise MissingInput(str(error)) from None
        return rate * 10.0 ** (self.home.digits - self.sheet.group.currency.digits)
