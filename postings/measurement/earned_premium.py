"""Earned premium under the building block approach: what is released, and what is kept out of it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from msgspec import Struct, field

from postings.measurement.curves import Basis
from postings.measurement.flows import NONE, Flows, joined, netted
from postings.measurement.margin import MarginState
from postings.measurement.outlook import CASH_KINDS, SERVICE_KINDS, Change, Outlook, Schedule
from postings.measurement.timeline import iso
from postings.measurement.worksheet import Balance, Worksheet
from postings.money import whole

REMEMBERED = "remembered "


class EarningState(Struct, array_like=True):
    begun: int = 0  # the instant at which the ledger took the group in
    unrecovered: float = 0.0  # acquisition costs
    recovered: Balance = field(default_factory=Balance)
    repatterned: Balance = field(default_factory=Balance)  # premium for claims that has been put off


class EarnedPremium:
    def __init__(self, sheet: Worksheet, outlook: Outlook, state: EarningState, margin: MarginState) -> None:
        self.sheet, self.outlook, self.state, self.margin = sheet, outlook, state, margin
        self.ratio = self.opening_value = self.opening_loss = 0.0
        self.remaining: Schedule = {}
        self._acquisition: list[tuple[int, float]] = []
        self._added = 0.0  # the value of claims, expenses and risk that came in without going through profit
        self._end_changes = self._end_volume = NONE  # changes to claims dated at the period's end
        self._reversed = {"cash": 0.0, "risk": 0.0}
        self._figures: dict[str, Any] = {}

    def remembered(self, kind: str) -> Flows:
        """The changes that went to profit, and whose dates are still to come."""
        return self.outlook.ahead(REMEMBERED + kind)

    def remember(self, changes: Schedule, at: int) -> None:
        if at == self.sheet.closing:
            self._end_changes = joined(self._end_changes, changes.get("claims", NONE))
        for kind, rows in changes.items():
            if len(rows):
                # A change to an overdue amount has no date left to wait for.
                rows = rows.not_before(self.outlook.state.served + 1)
                self.outlook.put(REMEMBERED + kind, netted(joined(self.remembered(kind), rows)))

    def take_in(self, flows: Schedule, basis: Basis, at: int) -> None:
        """Follow new business, or a change that the margin absorbs."""
        if self.ratio:
            self._added += sum(self._value(kind, flows[kind], at, basis) for kind in SERVICE_KINDS if kind in flows)
        if at == self.sheet.closing:
            self._end_volume = joined(self._end_volume, flows.get("claims", NONE).after(self.sheet.end))

    def show_change(self, change: Change, flows: Schedule) -> None:
        if self.sheet.details is not None:
            title = f"Change in estimate as of {iso(change.as_of)} ({change.cause})"
            changed = {kind: netted(rows) for kind, rows in flows.items()}
            self.sheet.show_flows("changes", title, changed, self.outlook.locked, change.as_of + 1)

    def start(self, at: int) -> float:
        """Fix the loss component's ratio for the period. Gives the opening loss, remembered changes included."""
        self.state.begun = self.state.begun or at
        self.opening_loss = self.margin.loss
        if self.margin.loss:
            self.opening_value = self._service_value(at)
            self.ratio = self.margin.loss / self.opening_value if self.opening_value > 0.5 else 0.0
        self._show_remembered("Changes remembered at the start", at)
        return self.margin.loss + self._remembered_value(at)

    def release(self, cash: Balance, discount: Balance, risk: Balance, remaining: Callable[[], Schedule]) -> int:
        """Release the period's expected claims, expenses and risk. Gives the discount that went with them."""
        sheet, outlook = self.sheet, self.outlook
        served = {kind: outlook.ahead(kind).through(sheet.end) for kind in SERVICE_KINDS}
        values = {kind: self._when_incurred(kind, rows) for kind, rows in served.items()}
        changes = {kind: self.remembered(kind).through(sheet.end) for kind in (*SERVICE_KINDS, *CASH_KINDS)}
        reversals = {kind: self._when_incurred(kind, rows) for kind, rows in changes.items() if len(rows)}
        self._show_when_incurred("released", "Expected in the period, valued when incurred", served)
        self._show_when_incurred("reversed", "Changes remembered for the period", changes)
        if (
            sheet.policies.earned_claims == "repatterned"
            and sheet.policies.margin != "unlocked"
            and not sheet.group.held
        ):
            self._repattern(values["claims"], reversals.get("claims", 0.0))
        outlook.state.served = sheet.end
        self.remaining = remaining()

        still = {kind: rows.total() for kind, rows in self.remaining.items()}
        risk_ahead, before = still.pop("risk"), risk.posted
        amount = -cash.move_to(sum(still.values()) - 2 * still["premium"])
        less = whole(served["claims"].total() + served["expenses"].total() - values["claims"] - values["expenses"])
        discount.add(-less)
        claims, expenses = whole(served["claims"].total()), whole(served["expenses"].total())
        sheet.post("claims_released", amount, "claims_released", discount=less, claims=claims, expenses=expenses)
        sheet.post("risk_released", -risk.move_to(risk_ahead), "risk_released", before=before, after=risk.posted)

        self._reversed = {"risk": reversals.get("risk", 0.0)}
        self._reversed["cash"] = sum(reversals.values()) - self._reversed["risk"]
        self._figures = {"remembered": whole(sum(reversals.values())), "released": 0, "interest": 0}
        if self.ratio:
            own = {kind: values[kind] - reversals.get(kind, 0.0) for kind in SERVICE_KINDS}
            self._run_off_loss(own["claims"] + own["expenses"], own["risk"])
        return less

    def reverse_changes(self) -> float:
        """Keep what already went through profit out of earned premium. Gives the closing loss."""
        sheet, margin, at = self.sheet, self.margin, self.sheet.closing
        swept = 0.0
        if margin.loss and not any(self.remaining[kind].amount.any() for kind in SERVICE_KINDS):
            # The loss component must be nil once no claims, expenses or risk remain (IFRS 17 52).
            swept, margin.loss = margin.loss, 0.0
        closing = margin.loss + self._remembered_value(at)
        if not (closing or margin.changes_in_estimates or any(self._reversed.values())):
            return 0.0
        self._show_remembered("Changes remembered at the end", at)
        amount, risk = whole(self._reversed["cash"] + swept), whole(self._reversed["risk"])
        before = margin.changes_in_estimates
        interest = whole(closing) - before + amount + risk
        if abs(interest) <= 2 and not self._accrues():
            # It is only rounding, which goes with a release or else waits for one.
            amount, interest = amount - interest * bool(amount or risk or not closing), 0
        margin.changes_in_estimates += interest - amount - risk
        figures: dict[str, Any] = self._figures | {
            "ratio": self.ratio,
            "loss": whole(self.opening_loss),
            "service": whole(self.opening_value),
        }
        formula = "estimate_reversed" if self.ratio or swept else "remembered_reversed"
        sheet.post("estimate_reversed", amount, formula, risk=risk, swept=whole(swept), **figures)
        figures |= {"before": before, "reversed": amount + risk, "closing": margin.changes_in_estimates}
        sheet.post(
            "interest_accreted", interest, "loss_interest" if self.ratio else "remembered_interest", "loss", **figures
        )
        return closing

    def defer_acquisition(self, costs: Flows, at: int, brought_in: int = 0) -> None:
        with_margin = self.sheet.policies.acquisition_recovery == "with_margin"
        amount = self.sheet.value(costs, self.outlook.locked, at) if with_margin else costs.total()
        if amount or brought_in:
            self._acquisition.append((at, amount + brought_in))

    def recover_acquisition(self, since: int, share: float, basis: dict[str, Any] | None) -> None:
        """`share` is the margin's, and `basis` its workings unless the margin is composite."""
        sheet, state = self.sheet, self.state
        costs = [(since, state.unrecovered), *self._acquisition]
        if not any(amount for _, amount in costs):
            return
        if sheet.policies.acquisition_recovery == "with_margin":
            held = sum(amount * self.outlook.curve.growth(at, sheet.closing) for at, amount in costs)
        else:
            held = sum(amount for _, amount in costs)
            share, basis = self.outlook.share(None, since)
        state.unrecovered = held * (1 - share)
        step = state.recovered.move(held * share)
        formula = "acquisition_recovered" if basis else "acquisition_recovered_with_composite"
        figures: dict[str, Any] = basis or {"share": share}
        sheet.post("acquisition_amortised", step, formula, costs=whole(held), **figures)

    def pending(self) -> bool:
        remembered = any(len(self.remembered(kind)) for kind in (*SERVICE_KINDS, *CASH_KINDS))
        return remembered or bool(self.state.unrecovered or self.state.repatterned.posted)

    def _accrues(self) -> bool:
        """Whether the loss component or the changes remembered can have earned interest in the period."""
        remembered = [rows for kind, rows in self.outlook.schedule.items() if kind.startswith(REMEMBERED)]
        discounted = any(self.sheet.market.curves or rows.given is not None for rows in remembered)
        return bool(self._figures["interest"]) or discounted

    def _show_remembered(self, title: str, at: int) -> None:
        if self.sheet.details is not None:
            ahead = {kind: self.remembered(kind) for kind in (*SERVICE_KINDS, *CASH_KINDS)}
            self.sheet.show_flows("remembered", title, ahead, self.outlook.locked, at)

    def _show_when_incurred(self, key: str, title: str, flows: Schedule) -> None:
        if self.sheet.details is not None:
            for parts in zip(*map(self.outlook.curve.split, flows.values()), strict=True):
                self.sheet.show_flows(
                    key, title, dict(zip(flows, (rows for rows, _ in parts), strict=True)), parts[0][1], None
                )

    def _when_incurred(self, kind: str, rows: Flows) -> float:
        if kind == "risk" or not len(rows):
            return rows.total()
        return sum(self.sheet.value(part, basis, part.day + 1) for part, basis in self.outlook.curve.split(rows))

    def _value(self, kind: str, rows: Flows, at: int, basis: Basis | None = None) -> float:
        return rows.total() if kind == "risk" else self.sheet.value(rows, basis or self.outlook.locked, at)

    def _remembered_value(self, at: int, kinds: tuple[str, ...] = (*SERVICE_KINDS, *CASH_KINDS)) -> float:
        held = self.outlook.schedule
        return sum(self._value(kind, self.remembered(kind), at) for kind in kinds if REMEMBERED + kind in held)

    def _service_value(self, at: int) -> float:
        """Claims, expenses and risk ahead, leaving out the changes remembered."""
        value = sum(self._value(kind, self.outlook.ahead(kind), at) for kind in SERVICE_KINDS)
        return value - self._remembered_value(at, SERVICE_KINDS)

    def _run_off_loss(self, cash: float, risk: float) -> None:
        """The loss component takes its ratio of the interest on claims and expenses, and of their release."""
        interest = self._service_value(self.sheet.closing) + cash + risk - self.opening_value - self._added
        held = self.margin.loss + self.ratio * interest
        released = self.ratio * (cash + risk)
        within = min(held / released, 1.0) if released > 0 else 1.0
        self.margin.loss = max(held - released * within, 0.0)
        self._reversed["cash"] += self.ratio * cash * within
        self._reversed["risk"] += self.ratio * risk * within
        self._figures |= {"released": whole(cash + risk), "interest": whole(interest)}

    def _repattern(self, current: float, change: float) -> None:
        """Spread the premium for claims not yet earned over the current estimate of the claims that remain."""
        state, ahead = self.state, self.outlook.ahead("claims")
        # A change dated at the period's end repatterns later periods only.
        standing = self._when_incurred("claims", ahead) - self._when_incurred("claims", self._end_volume)
        remaining = standing - self._when_incurred("claims", self._end_changes)
        unearned = standing - self._when_incurred("claims", self.remembered("claims")) + state.repatterned.exact
        last = not ahead.after(self.sheet.end).amount.any() and not len(self.remembered("claims").after(self.sheet.end))
        earned = current * unearned / remaining if abs(remaining) > 0.5 else unearned
        earned = current - change + state.repatterned.exact if last else earned
        figures = {"original": current - change, "current": current, "unearned": unearned, "remaining": remaining}
        step = state.repatterned.move_to(0.0 if last else state.repatterned.exact + current - change - earned)
        shown: dict[str, Any] = {name: whole(value) for name, value in figures.items()}
        self.sheet.post("pattern_adjusted", step, "pattern_adjusted", **shown)
