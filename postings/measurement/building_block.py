"""The building block approach: expected cash flows, their discount, risk and a margin."""

from __future__ import annotations

from typing import Any

from msgspec import Struct, field

from postings.measurement.coverage import Coverage
from postings.measurement.curves import Basis, MissingInput
from postings.measurement.earned_premium import EarnedPremium, EarningState
from postings.measurement.flows import NONE
from postings.measurement.locked_curve import joining_instant
from postings.measurement.margin import Margin, MarginState, Rise
from postings.measurement.outlook import CASH_KINDS, SERVICE_KINDS, Change, Outlook, Schedule, cash_kind
from postings.measurement.reinsurance import Recovery
from postings.measurement.timeline import iso, span
from postings.measurement.worksheet import Balance, Fact, Loss, Worksheet
from postings.money import whole


class BlockState(Struct, array_like=True):
    cash_flows: Balance = field(default_factory=Balance)  # outflows less inflows, undiscounted
    discount: Balance = field(default_factory=Balance)  # on the locked curve
    risk: Balance = field(default_factory=Balance)
    rate_effect: Balance = field(default_factory=Balance)
    margin: MarginState = field(default_factory=MarginState)
    earning: EarningState = field(default_factory=EarningState)


def outflows(flows: Schedule) -> Schedule:
    """The cash flows of a schedule, with premiums negative."""
    cash = {kind: rows for kind, rows in flows.items() if len(rows) and kind not in ("risk", "units")}
    return {kind: rows.negated() if kind == "premium" else rows for kind, rows in cash.items()}


class BuildingBlock(Coverage):
    def __init__(self, sheet: Worksheet, outlook: Outlook, state: BlockState) -> None:
        super().__init__(sheet, outlook)
        self.state = state
        self.margin = Margin(sheet, state.margin)
        self.earned = EarnedPremium(sheet, outlook, state.earning, state.margin)
        self.recognised: list[tuple[int, int, float]] = []
        self.reestimated = False
        self.absorbed: list[tuple[Rise, Change]] = []
        self.accruing: list[tuple[int, float]] = []  # each part of the margin, and the instant from which it accretes

    def recognise(self) -> None:
        at = self.sheet.inception
        self._require_estimate(at)
        # The first estimate includes any cash that has come already.
        flows = {kind: self.outlook.schedule.get(kind, NONE) for kind in (*CASH_KINDS, *SERVICE_KINDS)}
        self._recognise(flows, self.outlook.locked, at, at)

    def move_in(self, openings: list[Fact], day: int) -> None:
        sheet, state, at = self.sheet, self.state, self.since
        if at < sheet.cover_ends:
            self._require_estimate(day)
        given = {fact.type: sum(f.amount for f in openings if f.type == fact.type) for fact in openings}
        flows = self._remaining()
        rise = self._rise(flows, self.outlook.locked, at)
        sheet.show_flows("recognition", "Cash flows brought in", outflows(flows), self.outlook.locked, at)
        figures: dict[str, Any] = {"risk": rise.risk, "discount": rise.discount, "day": day}
        sheet.post("opening_cash_flows", rise.amount, "opening_cash_flows", curve=self.outlook.locked.label, **figures)
        self._post_rate_effect("opening_rate_effect", "opening_gap", flows, at, day)
        state.margin.margin.add(given.get("opening_margin", 0))
        if not sheet.group.held:
            state.margin.loss = state.margin.changes_in_estimates = given.get("opening_loss_component", 0)
        self.earned.defer_acquisition(flows["acquisition"], at, given.get("opening_acquisition_costs", 0))

    def start(self) -> None:
        state = self.state
        self.opening_discount = state.discount.posted
        self.opening_loss = self.earned.start(self.since) - sum(loss for *_, loss in self.recognised)
        self.accruing = [(self.since, state.margin.margin.exact)]
        if self.sheet.details is not None:
            flows = outflows(self._remaining())
            self.sheet.show_flows("opening", "Cash flows at the start", flows, self.outlook.locked, self.since)

    def receive(self, facts: list[Fact]) -> None:
        self.outlook.pay(facts)
        for fact in facts:
            if kind := cash_kind(fact):
                self.state.cash_flows.add(fact.amount if kind == "premium" else -fact.amount)

    def change(self, change: Change) -> None:
        """Split a change into what the margin absorbs and what goes to profit."""
        at, locked = change.as_of + 1, self.outlook.locked
        self.reestimated |= "claims" in change.flows
        every = change.cause == "volume" or self.sheet.group.held
        cash = every or self.policies.margin == "unlocked"
        risk = every or (cash and self.policies.margin_absorbs_risk)
        flows = {kind: rows for kind, rows in change.flows.items() if kind != "units"}
        absorbed = {kind: rows for kind, rows in flows.items() if (risk if kind == "risk" else cash)}
        rest = {kind: rows for kind, rows in flows.items() if kind not in absorbed}
        if absorbed:
            self.absorbed.append((self._rise(absorbed, locked, at), change))
            self.earned.take_in(absorbed, locked, at)
        if rest:
            figures = {"as_of": iso(change.as_of), "curve": locked.label}
            self.margin.to_profit(self._rise(rest, locked, at), "estimate_changed", figures)
            self.earned.remember(outflows(rest) | {"risk": rest.get("risk", NONE)}, at)
        self.earned.defer_acquisition(flows.get("acquisition", NONE), at)
        self.earned.show_change(change, outflows(flows) | {"risk": flows.get("risk", NONE)})

    def join(self, as_of: int, added: Schedule) -> None:
        at, before = joining_instant(as_of), self.state.margin.margin.exact
        self._recognise(added, basis := self.sheet.basis(as_of, at), at, as_of)
        self.earned.take_in(added, basis, at)
        self.accruing.append((at, self.state.margin.margin.exact - before))
        self.outlook.reweigh(as_of, added)

    def finish(self, recovery: Recovery | None, claims_paid: int, claims_unpaid: int) -> Loss:
        state, outlook = self.state, self.outlook
        for instant, income in recovery.recognise() if recovery else ():
            state.margin.margin.add(income)
            self.accruing.append((max(instant, self.since), income))
        self._accrete_margin()
        share, basis = outlook.share("units" if "units" in outlook.schedule else None, self.since)
        release: tuple[float, str, dict[str, Any]] = (share, "margin_released", basis)
        if self.policies.margin == "composite":
            release = self._composite(claims_paid, claims_unpaid)
        released = self.earned.release(state.cash_flows, state.discount, state.risk, self._remaining)
        early = self.policies.margin_adjusted == "after_release" and release[0] < 1
        if early:
            self.margin.release(*release)
        for rise, change in self.absorbed:
            self.margin.absorb(rise, change.as_of, change.cause, outlook.locked.label)
        if recovery:
            state.margin.margin.add(recovery.follow(self.reestimated))
        if not early:
            self.margin.release(*release)
        closing_loss = self.earned.reverse_changes()
        self.earned.recover_acquisition(self.since, release[0], None if release[1] == "composite_released" else basis)
        self._accrete_cash_flows(released)
        return Loss(self.opening_loss, tuple(self.recognised), self.margin.changed, closing_loss)

    def run_off(self) -> bool:
        state = self.state
        balances = (state.cash_flows, state.discount, state.risk, state.rate_effect, state.margin.margin)
        return not (any(b.posted for b in balances) or state.margin.changes_in_estimates or self.earned.pending())

    def _require_estimate(self, day: int) -> None:
        if not set(self.outlook.schedule) - {"units"}:
            raise MissingInput(
                f"the building block approach needs a first estimate, with as_of on or before {iso(day)}"
            )

    def _remaining(self) -> Schedule:
        outlook = self.outlook
        return {k: outlook.outstanding(k) for k in CASH_KINDS} | {k: outlook.ahead(k) for k in SERVICE_KINDS}

    def _discount(self, flows: Schedule, basis: Basis, at: int) -> float:
        return sum(self.sheet.discount(rows, basis, at) for rows in outflows(flows).values())

    def _rounded(self, discount: float) -> int:
        """The discount takes the rounding, so that the present value in the journal is right to the cent."""
        cash = self.state.cash_flows
        return cash.posted - whole(cash.exact - discount) if abs(discount) >= 0.5 else 0

    def _rise(self, flows: Schedule, basis: Basis, at: int) -> Rise:
        """Add cash flows and risk to the running balances. The discount takes the rounding of their value."""
        state = self.state
        cash, risk = sum(rows.total() for rows in outflows(flows).values()), flows.get("risk", NONE).total()
        discount = self._discount(flows, basis, at)
        exact, amount, whole_risk = cash - discount + risk, state.cash_flows.move(cash), state.risk.move(risk)
        whole_discount = amount + whole_risk - whole(exact) if abs(discount) > 1e-6 else 0
        state.discount.exact += discount
        state.discount.posted += whole_discount
        return Rise(exact, amount, whole_discount, whole_risk)

    def _recognise(self, flows: Schedule, basis: Basis, at: int, day: int) -> None:
        sheet, margin = self.sheet, self.state.margin
        rise = self._rise(flows, basis, at)
        sheet.show_flows("recognition", f"Cash flows recognised on {iso(day)}", outflows(flows), basis, at)
        inflows, acquisition = (whole(sheet.value(flows.get(k, NONE), basis, at)) for k in ("premium", "acquisition"))
        paid_out = rise.amount - rise.discount + inflows
        figures: dict[str, Any] = {"inflows": inflows, "outflows": paid_out, "risk_ahead": rise.risk, "day": day}
        figures["curve"], side = basis.label, "held_" * sheet.group.held
        sheet.post(
            "discount_recognised", rise.discount, f"{side}discount_recognised", undiscounted=rise.amount, **figures
        )
        sheet.post("risk_recognised", rise.risk, "risk_recognised", day=day)
        if rise.value > 0 and not sheet.group.held:
            margin.loss += rise.exact
            margin.changes_in_estimates += rise.value
            self.recognised.append((day, at, rise.exact))
            sheet.post("loss_recognised", rise.value, "loss_recognised", **figures)
        else:
            margin.margin.exact -= rise.exact
            margin.margin.posted -= rise.value
            sheet.post("margin_recognised", -rise.value, f"{side}margin_recognised", **figures)
        new = {"new_premiums": inflows, "new_claims": paid_out - acquisition, "new_acquisition_costs": acquisition}
        for kind, amount in new.items():
            if amount:
                sheet.note(kind, amount, day)
        self.earned.defer_acquisition(flows.get("acquisition", NONE), at)

    def _accrete_margin(self) -> None:
        if not self.policies.margin_interest:
            return
        sheet, curve = self.sheet, self.outlook.curve
        grown = [(at, held, curve.growth(at, sheet.closing)) for at, held in self.accruing if held]
        opening, interest = sum(held for _, held, _ in grown), sum(held * (growth - 1) for _, held, growth in grown)
        figures: dict[str, Any] = {"opening": whole(opening), "curve": curve.latest.label}
        simple = len(self.accruing) == 1
        figures |= {"rate": interest / opening if opening else 0.0} if simple else {"after": whole(opening + interest)}
        step = self.state.margin.margin.move(interest)
        sheet.post(
            "interest_accreted", step, "interest_on_opening" if simple else "margin_accreted", "margin", **figures
        )
        sheet.show_accretion("margin_accreted", grown)

    def _composite(self, paid: int, unpaid: int) -> tuple[float, str, dict[str, Any]]:
        sheet, count = self.sheet, self.sheet.market.day_count
        begun = self.state.earning.begun
        elapsed = span(count, begun, max(min(sheet.closing, sheet.cover_ends), begun))
        time = elapsed / span(count, begun, sheet.cover_ends) if begun < sheet.cover_ends else 1.0
        premium = self.outlook.total("premium")
        claims = paid + unpaid + self.outlook.ahead("claims", sheet.end).total()
        share, figures = self.margin.composite_share(premium * time, premium, paid, claims)
        return share, "composite_released", figures

    def _accrete_cash_flows(self, released: int) -> None:
        sheet, state, locked, at = self.sheet, self.state, self.outlook.locked, self.sheet.closing
        flows = self.earned.remaining
        changes = state.discount.posted + released - self.opening_discount
        state.discount.exact = self._discount(flows, locked, at)
        interest = state.discount.posted - self._rounded(state.discount.exact)
        state.discount.posted -= interest
        figures: dict[str, Any] = {"opening": self.opening_discount, "changes": changes, "released": released}
        figures |= {"closing": state.discount.posted, "curve": locked.label}
        sheet.post("interest_accreted", interest, "coverage_interest", **figures)
        sheet.show_flows("locked", "Cash flows at the end", outflows(flows), locked, at)
        self._post_rate_effect("rate_changed", "coverage_gap", flows, at, sheet.end)

    def _post_rate_effect(self, event: str, formula: str, flows: Schedule, at: int, day: int) -> None:
        sheet, state = self.sheet, self.state
        current = sheet.current(at)
        discount = self._discount(flows, current, at)
        # On an unchanged curve the two differ only by float noise, which must not round to a cent.
        discount = state.discount.posted if abs(discount - state.discount.exact) < 1e-3 else self._rounded(discount)
        net = state.cash_flows.posted
        figures: dict[str, Any] = {"current": net - discount, "locked": net - state.discount.posted, "day": day}
        figures |= {"earlier": state.rate_effect.posted, "curve": current.label}
        sheet.post(event, state.rate_effect.move_to(state.discount.posted - discount), formula, **figures)
        sheet.show_flows("current", "Cash flows at the end", outflows(flows), current, at)
