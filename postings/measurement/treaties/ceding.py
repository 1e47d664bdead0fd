"""One period's cessions, from all the groups of a unit to all its treaties."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from msgspec import Struct, field

from postings.measurement.seam import PeriodInputs, PeriodOutcome, UnpaidClaim
from postings.measurement.treaties.cession import Cession, Cessions, LayersOnly, PeriodCession
from postings.measurement.treaties.claims import CededClaims, CededClaimsState
from postings.measurement.treaties.layers import Layers
from postings.measurement.treaties.premiums import CededPremiums, CededPremiumsState
from postings.measurement.treaties.programme import Programme, Shares
from postings.measurement.valuation.timeline import NO_DAY, Day
from postings.measurement.worksheet import Worksheet
from postings.money import Currency
from postings.policies import model_of

NO_INVESTMENT = (
    "A quota share takes its share of the whole premium, but none of an investment_repaid. If the reinsurer bears its"
    " share, give that as investment_due and claim_paid"
)


class CededState(Struct, array_like=True):
    """What a group remembers for the treaties that cover it."""

    premiums: CededPremiumsState = field(default_factory=CededPremiumsState)
    claims: CededClaimsState = field(default_factory=CededClaimsState)


class Underlying(NamedTuple):
    """A covered group's period, once it is measured."""

    sheet: Worksheet
    given: PeriodInputs
    outcome: PeriodOutcome
    programme: Programme
    state: CededState


class Ceding:
    def __init__(self, underlying: Sequence[Underlying], home: Currency) -> None:
        self._of_period: Cessions = defaultdict(Cession)
        self._brought_in: Cessions = defaultdict(Cession)
        groups = [_CedingGroup(each, home) for each in underlying]
        moving_in = [group for group in groups if group.openings]
        self._moved_in = min((group.given.opening_day for group in moving_in), default=NO_DAY)
        opening, period = self._brought_in, self._of_period
        _value_claims({group: group.move_in(group.reaching(opening)) for group in moving_in}, opening, opening=True)
        _value_claims({group: group.cede(group.reaching(period)) for group in groups}, period, opening=False)

    def to(self, treaty: str, currency: Currency) -> PeriodCession:
        key = treaty, currency.code
        return PeriodCession(self._of_period[key], self._brought_in[key], self._moved_in)


def _value_claims(unpaid: Mapping[_CedingGroup, Sequence[UnpaidClaim]], cessions: Cessions, opening: bool) -> None:
    named, layers = {group.sheet.group.name: group for group in unpaid}, Layers()
    into = {group: group.reaching(cessions) for group in unpaid}
    large = [claim for group in unpaid for claim in group.claims.value(unpaid[group], group.day(opening), into[group])]
    for claim in sorted(large, key=lambda claim: (claim.date_of_loss, claim.name, claim.group)):
        group = named[claim.group]
        for recovery in layers.recoveries(claim, group.programme):
            group.claims.recover(claim, recovery, into[group])
    for group in unpaid:
        group.claims.accrete(0.0 if opening else group.derived("interest_accreted", "claims"), into[group])


class _CedingGroup:
    def __init__(self, underlying: Underlying, home: Currency) -> None:
        self.sheet, self.given, self.outcome, self.programme, self.state = underlying
        self.home, self.since = home, max(self.sheet.opening, self.given.opening_instant)
        self.premiums = CededPremiums(self.sheet, self.state.premiums, self.programme)
        self.claims = CededClaims(self.state.claims, self.premiums, home)
        self.openings = [fact for fact in self.given.facts if fact.is_opening]

    def reaching(self, cessions: Cessions) -> Cessions:
        """The cessions that this group adds to. A share of its premiums is wrong without a share of its liability."""
        if model_of(self.sheet.policies).reinsurable:
            return cessions
        return LayersOnly(cessions, {layer.name for layer in self.programme.layers})

    def day(self, opening: bool) -> Day:
        return self.given.opening_day if opening else self.sheet.last_day

    def derived(self, kind: str, component: str | None = None) -> int:
        """What the group's own measurement posted in the period."""
        return sum(
            each.amount for each in self.sheet.derived if each.type == kind and component in (None, each.component)
        )

    def move_in(self, cessions: Cessions) -> list[UnpaidClaim]:
        """Cede the opening balances. Gives the claims that were unpaid then."""
        for fact in self.openings:
            if fact.type == "opening_unearned_premium":
                self.premiums.take(fact, self.since, cessions)
        self.claims.take([fact for fact in self.openings if fact.claim_effect], cessions)
        loss = sum(fact.amount for fact in self.openings if fact.type == "opening_loss_component")
        loss += self.derived("opening_loss_measured")  # the shortfall of a fair value
        self._recover_loss(loss, self.premiums.shares_of_new(), cessions)
        return self._unpaid_on_moving_in()

    def cede(self, cessions: Cessions) -> Sequence[UnpaidClaim]:
        """Cede the period's facts. Gives the claims that are unpaid at its end."""
        facts = [fact for fact in self.given.facts if not fact.is_opening]
        for fact in facts:
            if fact.cash_kind == "premium":
                self.premiums.take(fact, self.since, cessions)
            elif fact.type == "premium_adjusted":
                self.premiums.take_earned(fact, cessions)
            elif fact.type == "investment_repaid":
                for name, _ in self.premiums.shares_of_unearned():
                    cessions[name, self.premiums.currency].warnings.add(NO_INVESTMENT)
        self.premiums.earn(self.outcome.pool_release, self.since, cessions)
        for name, expiry in self.state.premiums.last_expiry.items():
            layer = cessions[name, self.home.code]
            layer.last_expiry = max(layer.last_expiry, expiry)
        loss, shares = self.outcome.loss, self.premiums.shares_of_unearned()
        self._recover_loss(loss.closing, shares, cessions)
        for name, share in shares if loss.changed < 0 else ():
            cessions[name, self.premiums.currency].loss_reversed -= loss.changed * share
        self.claims.take([fact for fact in facts if fact.claim_effect], cessions)
        self.claims.follow(self.outcome.claim_changes, cessions)
        return self.outcome.claims()

    def _recover_loss(self, loss: float, shares: Shares, cessions: Cessions) -> None:
        for name, share in shares if loss > 0 else ():
            cession = cessions[name, self.premiums.currency]
            cession.loss_recovery += loss * share
            if self.sheet.details is not None:
                cession.rows["ceded_losses", ""].append((self.sheet.group.name, loss, share, loss * share))

    def _unpaid_on_moving_in(self) -> list[UnpaidClaim]:
        """The discount and risk that the group derived for its opening claims are spread over them by amount."""
        facts = [fact for fact in self.openings if fact.claim_effect in ("opens", "ibnr")]
        total = sum(fact.amount for fact in facts)
        discount, risk = self.derived("opening_claims_discount"), self.derived("opening_claims_risk")
        rate_effect = self.derived("opening_rate_effect", "claims")
        unpaid: dict[object, UnpaidClaim] = {}
        for fact in facts:
            part = fact.amount / total if total else 0.0
            is_ibnr, key = fact.claim_effect == "ibnr", fact.claim or object()
            claim = unpaid.get(key) or UnpaidClaim(fact.claim, fact.date_of_loss, 0, 0, 0, 0, is_ibnr, fact.tags)
            locked = (fact.discount or 0) + part * discount
            unpaid[key] = claim._replace(
                amount=claim.amount + fact.amount,
                discount=claim.discount + locked,
                current_discount=claim.current_discount + locked - part * rate_effect,
                risk=claim.risk + fact.risk + part * risk,
            )
        return list(unpaid.values())
