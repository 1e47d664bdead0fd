"""A treaty's own period, in one currency: posting what its groups cede, and the cost of a layer."""

from __future__ import annotations

from typing import Any

from msgspec import Struct, field

from postings.dimensions import UNTAGGED, Tags, apportion
from postings.measurement.seam import PeriodInputs, PeriodOutcome
from postings.measurement.split import Split
from postings.measurement.treaties.cession import ByTags, Cession, PeriodCession
from postings.measurement.treaties.programme import term_of
from postings.measurement.treaties.recoveries import Recoveries, YearState
from postings.measurement.valuation.timeline import Day, Instant, day_ending, iso, years_between
from postings.measurement.worksheet import Balance, Worksheet
from postings.money import whole
from postings.subjects.treaties import TABLES
from postings.treaties import Treaty

NO_ESTIMATES = "Estimates were not measured, because a treaty cedes from its terms"


class Deferred(Struct, array_like=True):
    """Ceded premium, or the commission on it."""

    written: Balance = field(default_factory=Balance)
    unearned: Split = field(default_factory=Split)

    def write(self, amounts: ByTags) -> dict[Tags, int]:
        steps = apportion(self.written.move(sum(amounts.values())), amounts)
        for tags, step in steps.items():
            self.unearned.add(tags, step)
        return steps


class TreatyState(Struct, array_like=True):
    premium: Deferred = field(default_factory=Deferred)
    commission: Deferred = field(default_factory=Deferred)
    years: dict[tuple[int, bool], YearState] = {}
    loss_recovery: Balance = field(default_factory=Balance)
    begun: bool = False  # whether a layer's premium is written
    reinstatement: Balance = field(default_factory=Balance)


def measure_treaty(
    sheet: Worksheet, state: TreatyState, treaty: Treaty | None, given: PeriodInputs, ceded: PeriodCession
) -> PeriodOutcome:
    """A treaty whose import was reversed has no terms, and so derives nothing."""
    if given.estimates:
        sheet.warnings.add(NO_ESTIMATES)
    if not treaty:
        return PeriodOutcome(finished=True)
    account = _TreatyAccount(sheet, state, treaty)
    if ceded.moved_in:
        account.bring_in(ceded.brought_in, ceded.moved_in)
    if treaty.is_layer and sheet.group.name == treaty.name:
        account.buy_layer(ceded.of_period, given)
    account.cede(ceded.of_period)
    return PeriodOutcome(
        finished=sheet.closing >= term_of(treaty)[1] and not any(state.premium.unearned.posted.values())
    )


class _TreatyAccount:
    def __init__(self, sheet: Worksheet, state: TreatyState, treaty: Treaty) -> None:
        self.sheet, self.state, self.treaty, self.rate = sheet, state, treaty, float(treaty.commission)
        self.recoveries = Recoveries(sheet, state.years, treaty)

    def bring_in(self, cession: Cession, day: Day) -> None:
        """Opening balances leave the reinsurer's account alone: what was due by then is in its own opening balance."""
        self._show(cession, "opening ")
        for amounts in cession.premiums.values():
            self._write(amounts, "opening_ceded_premium", "opening_ceding_commission", day)
        self.recoveries.bring_in(cession, day)
        self.state.reinstatement.move(self._reinstatement(cession)[1])
        step = self.state.loss_recovery.move(cession.loss_recovery)
        self.sheet.post("opening_loss_recovery", step, "opening_loss_recovery", day=day, fx_day=day)

    def buy_layer(self, cession: Cession, given: PeriodInputs) -> None:
        """Write the premium on the first day and earn it by time, and pay at once for what is reinstated."""
        sheet, state, treaty = self.sheet, self.state, self.treaty
        start, end = term_of(treaty)
        end = max(end, cession.last_expiry)
        if not state.begun and start <= sheet.last_day and given.opening_day <= sheet.last_day:
            state.begun = True
            if given.opening_instant > start:
                figures = self._ahead(given.opening_instant, start, end)
                step = sum(state.premium.write({UNTAGGED: treaty.premium * figures["share"]}).values())
                sheet.post("opening_ceded_premium", step, "opening_layer_premium", day=given.opening_day, **figures)
            else:
                state.premium.write({UNTAGGED: treaty.premium})
                sheet.post("premium_ceded", treaty.premium, "layer_premium", day=Day(start), treaty=treaty.name)
        if state.begun:
            figures, before = self._ahead(sheet.closing, start, end), state.premium.unearned.posted.get(UNTAGGED, 0)
            left = whole(treaty.premium * figures["share"])
            state.premium.unearned.move_to(left, {UNTAGGED: left})
            sheet.post("ceded_premium_earned", before - left, "layer_earned", before=before, left=left, **figures)
        (reinstated, cost), before = self._reinstatement(cession), state.reinstatement.posted
        step = state.reinstatement.move_to(cost)
        figures = {"premium": treaty.premium, "reinstated": whole(reinstated), "limit": treaty.limit, "before": before}
        for event in ("premium_ceded", "ceded_premium_earned"):
            sheet.post(event, step, "reinstatement", times=treaty.reinstatements, **figures)

    def cede(self, cession: Cession) -> None:
        sheet, state = self.sheet, self.state
        self._show(cession, "")
        if not self.treaty.is_layer:
            for day, amounts in sorted(cession.premiums.items()):
                self._write(amounts, "premium_ceded", "ceding_commission_due", day)
            self._earn(state.premium, "ceded_premium_earned", cession.unearned, 1.0)
            self._earn(state.commission, "ceding_commission_earned", cession.unearned, self.rate)
        self.recoveries.close(cession)
        before = state.loss_recovery.posted
        fall = state.loss_recovery.exact - cession.loss_recovery
        step = state.loss_recovery.move(-max(min(cession.loss_reversed, fall), 0.0))
        sheet.post("loss_recovery_changed", step, "ceded_loss_reversed", before=before, after=before + step)
        before = state.loss_recovery.posted
        step = state.loss_recovery.move_to(cession.loss_recovery)
        event = "loss_recovery_changed" if step > 0 else "loss_recovery_released"
        sheet.post(event, abs(step), "ceded_loss", before=before, after=state.loss_recovery.posted)

    def _write(self, amounts: ByTags, premium: str, commission: str, day: Day) -> None:
        post = self.sheet.post
        terms: dict[str, Any] = {"treaty": self.treaty.name, "basis": self.treaty.basis.replace("_", " ")}
        dated: dict[str, Any] = {"day": day, "fx_day": day, "ceded_on": iso(day)} if day else {}
        for tags, step in self.state.premium.write(amounts).items():
            post(premium, step, premium, tags=tags, **dated, **terms, share=float(self.treaty.share))
        for tags, step in self.state.commission.write({tags: self.rate * a for tags, a in amounts.items()}).items():
            post(commission, step, commission, tags=tags, **dated, ceded=whole(amounts.get(tags, 0)), rate=self.rate)

    def _earn(self, deferred: Deferred, event: str, unearned: ByTags, rate: float) -> None:
        exact, before = {tags: rate * amount for tags, amount in unearned.items()}, deferred.unearned.posted
        for tags, step in deferred.unearned.move_to(whole(sum(exact.values())), exact).items():
            figures: dict[str, Any] = {"before": before.get(tags, 0), "unearned": whole(unearned.get(tags, 0.0))}
            self.sheet.post(event, -step, event, tags=tags, rate=rate, **figures)

    def _reinstatement(self, cession: Cession) -> tuple[float, float]:
        """The amount reinstated to date, and its cost."""
        treaty = self.treaty
        if not (treaty.is_layer and treaty.reinstatements and treaty.limit):
            return 0.0, 0.0
        reinstated = min(cession.recoveries, treaty.reinstatements * treaty.limit)
        return reinstated, treaty.premium * reinstated / treaty.limit

    def _ahead(self, at: Instant, start: Instant, end: Instant) -> dict[str, Any]:
        """The part of a layer's cover that is still to come, as its workings show it."""
        count = self.sheet.market.day_count
        share = years_between(count, min(max(at, start), end), end) / years_between(count, start, end)
        return {"premium": self.treaty.premium, "share": share, "ends": iso(day_ending(end))}

    def _show(self, cession: Cession, prefix: str) -> None:
        self.sheet.warnings |= cession.warnings
        for (key, tags), rows in cession.rows.items():
            self.sheet.show(f"{prefix}{key}{tags}", *TABLES[key], rows.copy)
