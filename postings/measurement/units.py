"""Measuring a unit of work: one group, or a treaty with the groups that it covers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from postings.events import FUTURE_PREMIUMS
from postings.groups import Group
from postings.measurement.building_block import BlockState, BuildingBlock
from postings.measurement.claims_register import ClaimsState
from postings.measurement.curves import Market, MissingInput
from postings.measurement.flows import Estimate
from postings.measurement.incurred_claims import IncurredClaims
from postings.measurement.outlook import Outlook, OutlookState, Schedule
from postings.measurement.premium_allocation import AllocationState, PremiumAllocation
from postings.measurement.reinsurance import Recovery, RecoveryState
from postings.measurement.state import GroupState, Totals, packed, read_schedule, read_state
from postings.measurement.worksheet import Derived, Detail, Fact, Loss, Worksheet
from postings.policies import PAA, Policies

# A late fact is measured again from the checkpoint before it. One older than these starts from inception.
CHECKPOINTS_KEPT = 3


class Work(NamedTuple):
    """A group, where it stood before the first period, and what it has been told since."""

    group: Group
    policies: Policies
    opened: int  # the day of its opening balances, or 0
    state: bytes | None
    schedule: bytes | None
    facts: list[Fact]
    estimates: list[Estimate]


class Unit(NamedTuple):
    """The last period is the one being closed. Any before it are being measured again."""

    periods: list[tuple[int, int]]
    members: list[Work]


class Checkpoint(NamedTuple):
    day: int
    finished: bool
    state: bytes
    schedule: bytes | None  # None if it is the one before


class Result(NamedTuple):
    group: Group
    derived: list[Derived]
    restated: Totals | None  # all that the earlier periods should have derived, if they were measured again
    restatement: list[Derived]
    checkpoints: list[Checkpoint]
    details: dict[str, list[Detail]]
    warnings: set[str]
    missing: str


def measure_units(units: Sequence[Unit], market: Market, detailed: bool = False) -> list[Result]:
    return [result for unit in units for result in measure_unit(unit, market, detailed)]


def measure_unit(unit: Unit, market: Market, detailed: bool = False) -> list[Result]:
    runs = [_Run(work, market) for work in sorted(unit.members, key=lambda work: work.group.held)]
    for number, (start, end) in enumerate(unit.periods):
        left = len(unit.periods) - 1 - number
        losses: dict[Group, Loss] = {}
        for run in runs:
            if not run.missing:
                try:
                    losses[run.work.group] = run.period(start, end, losses, left, number > 0, detailed and not left)
                except MissingInput as error:
                    run.missing = str(error)
    return [run.result() for run in runs]


class _Run:
    """One group, taken through the periods."""

    def __init__(self, work: Work, market: Market) -> None:
        self.work, self.market, self.missing = work, market, ""
        allocating = work.policies.approach == PAA
        parts = (AllocationState(), None) if allocating else (None, BlockState())
        self.state = (
            read_state(work.state) if work.state else GroupState(OutlookState(), ClaimsState(), RecoveryState(), *parts)
        )
        self.schedule: Schedule = read_schedule(work.schedule) if work.schedule else {}
        self.facts, self.estimates = work.facts, work.estimates
        if not work.policies.risk_adjustment:
            self.facts = [fact._replace(risk=0) if fact.risk else fact for fact in work.facts]
            self.estimates = [estimate for estimate in work.estimates if estimate.kind != "risk"]
        # Opening balances dated on a month's first day stand at its start, and any others at their day's end.
        self.opened = work.opened and work.opened + (date.fromordinal(work.opened).day > 1)
        self.revised = False
        self.derived: list[Derived] = []
        self.restatement: list[Derived] = []
        self.restated: Totals | None = None
        self.checkpoints: list[Checkpoint] = []
        self.details: dict[str, list[Detail]] = {}
        self.warnings: set[str] = set()

    def period(
        self, start: int, end: int, losses: Mapping[Group, Loss], left: int, restated: bool, detailed: bool
    ) -> Loss:
        work, state = self.work, self.state
        facts, estimates = self.facts, self.estimates
        if left:
            facts, self.facts = [f for f in facts if f.day <= end], [f for f in facts if f.day > end]
            estimates, self.estimates = (
                [e for e in estimates if e.as_of <= end],
                [e for e in estimates if e.as_of > end],
            )
        elif restated:
            self.restated = dict(state.derived)
        sheet = Worksheet(work.group, work.policies, self.market, start, end, detailed)
        outlook = Outlook(sheet, state.outlook, self.schedule)
        loss, finished = self._measure(sheet, outlook, facts, estimates, losses)
        for event in sheet.derived:
            if event.type != FUTURE_PREMIUMS:
                key = f"{event.type}.{event.component}"
                amount, risk, discount = state.derived.get(key, (0, 0, 0))
                state.derived[key] = (amount + event.amount, risk + event.risk, discount + event.discount)
        (self.restatement if left else self.derived).extend(sheet.derived)
        self.details, self.warnings = sheet.details or {}, sheet.warnings
        self.revised |= outlook.revised
        if left < CHECKPOINTS_KEPT:
            self.checkpoints.append(
                Checkpoint(end, finished, packed(state), packed(self.schedule) if self.revised else None)
            )
            self.revised = False
        return loss

    def result(self) -> Result:
        found = self.derived, self.restated, self.restatement, self.checkpoints, self.details
        return Result(self.work.group, *found, self.warnings, self.missing)

    def _measure(
        self,
        sheet: Worksheet,
        outlook: Outlook,
        facts: list[Fact],
        estimates: list[Estimate],
        losses: Mapping[Group, Loss],
    ) -> tuple[Loss, bool]:
        state, group = self.state, self.work.group
        coverage: PremiumAllocation | BuildingBlock
        if state.allocation:
            coverage = PremiumAllocation(sheet, outlook, state.allocation)
        else:
            assert state.block
            coverage = BuildingBlock(sheet, outlook, state.block)
        opened = self.opened
        starts = self.work.opened if opened else sheet.inception
        running = starts <= sheet.end
        if running:
            begins = 0 if state.begun else opened or sheet.inception
            coverage.run(facts, [*state.waiting, *estimates], begins, opened)
            state.begun, state.waiting = True, []
        else:
            state.waiting += estimates
            coverage.before_inception(facts)
        onerous_lock = state.allocation.onerous.lock if state.allocation else None
        IncurredClaims(sheet, state.claims, outlook.curve, onerous_lock).close(facts, self.opened)
        if not running:
            return Loss(), False
        recovery = None
        if group.held:
            covered = {theirs: loss for theirs, loss in losses.items() if theirs.name in group.underlying}
            state.recovery.balance.add(sum(fact.amount for fact in facts if fact.type == "opening_loss_component"))
            recovery = Recovery(sheet, state.recovery, covered, opened)
        loss = coverage.finish(recovery, state.claims.paid, state.claims.cash_flows.posted)
        outlook.note_premiums(sheet.end)
        outlook.curve.show()
        settled = not (state.claims.claims or state.recovery.balance.posted)
        return loss, sheet.closing >= sheet.cover_ends and settled and outlook.exhausted() and coverage.run_off()
