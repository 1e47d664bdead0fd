"""Looking ahead from a close: when the margin will be released, and how far the two approaches will part."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from postings.declarations import Policies
from postings.groups import Group
from postings.measurement.estimates.estimate import Estimate
from postings.measurement.estimates.in_force import EstimatesInForce, EstimatesState
from postings.measurement.estimates.steps import passes
from postings.measurement.facts import DatedFact
from postings.measurement.running.runner import measure_unit
from postings.measurement.running.stored_state import read_schedule, read_state
from postings.measurement.running.work import GroupWork, WorkUnit
from postings.measurement.valuation.curves import Market, MissingInput
from postings.measurement.valuation.flows import NONE, START_OF_DAY, Flows
from postings.measurement.valuation.timeline import (
    NO_DAY,
    Day,
    day_ending,
    day_of,
    day_starting,
    end_of,
    start_of,
    years_between,
)
from postings.measurement.worksheet import Worksheet
from postings.money import whole
from postings.policies import BBA, DEFAULTS, PAA, model_of
from postings.subjects.cash import ACQUISITION_COST_PAID, INVESTMENT_REPAID, PREMIUM_RECEIVED


def in_force(group: Group, market: Market, estimates: Sequence[Estimate], kind: str) -> Flows | None:
    """The rows of one kind once every revision has been applied, as if no cash had been paid."""
    inception = day_of(group.coverage_start)
    held = EstimatesInForce(Worksheet(group, DEFAULTS, market, inception, inception), EstimatesState(), {})
    given = [estimate for estimate in estimates if estimate.kind == kind]
    held.begin([estimate for estimate in given if estimate.as_of <= inception], start_of(inception), moved_in=False)
    for as_of, revisions, joining in passes(estimate for estimate in given if estimate.as_of > inception):
        held.revise(as_of, revisions)
        held.join(as_of, joining)
    return held.schedule.get(kind)


def released_by(group: Group, market: Market, units: Flows | None, today: Day, days: Sequence[Day]) -> list[float]:
    """The share of today's margin that will have been released by each day: by coverage units, or else by time."""
    if units is not None:
        ahead = units.after(today)
        return [ahead.through(day).total() / ahead.total() if ahead.total() else 1.0 for day in days]
    start, end = max(end_of(today), start_of(day_of(group.coverage_start))), end_of(day_of(group.coverage_end))
    left = years_between(market.day_count, start, end)
    if left <= 0:
        return [1.0 for _ in days]
    return [years_between(market.day_count, start, min(max(end_of(day), start), end)) / left for day in days]


class Gap(NamedTuple):
    """Remaining coverage under each approach, at the end of a day."""

    day: Day
    allocation: int
    building_block: int


def approaches_compared(
    work: GroupWork, market: Market, periods: Sequence[tuple[Day, Day]], today: Day
) -> tuple[list[Gap], int]:
    """Measure a group both ways. After today its cash is taken to come as expected. Also gives its total premium."""
    allocation, premium = _remaining_coverage(work, work.policies._replace(approach=PAA), market, periods, today)
    blocks = work.policies if work.policies.approach == BBA else work.policies._replace(approach=BBA, margin="unlocked")
    building_block, _ = _remaining_coverage(work, blocks, market, periods, today)
    return [Gap(end, *both) for (_, end), *both in zip(periods, allocation, building_block, strict=True)], premium


def _remaining_coverage(
    work: GroupWork, policies: Policies, market: Market, periods: Sequence[tuple[Day, Day]], today: Day
) -> tuple[list[int], int]:
    state_type = model_of(policies).measurement().State
    state, step = state_type(), work._replace(policies=policies._replace(interim="locked"), state=None, schedule=None)
    found, since = [], NO_DAY
    for first_day, last_day in periods:
        facts = [fact for fact in work.facts if since < fact.day <= last_day]
        estimates = [estimate for estimate in work.estimates if since < estimate.as_of <= last_day]
        if first_day > today:
            facts = list(_expected_cash(work, market, state, step.schedule, first_day, last_day))
        step = step._replace(facts=facts, estimates=estimates)
        (result,) = measure_unit(WorkUnit([(first_day, last_day)], [step]), market)
        if result.missing:
            raise MissingInput(result.missing)
        reached = result.checkpoints[-1]
        step = step._replace(state=reached.state, schedule=reached.schedule or step.schedule)
        state, since = read_state(reached.state, state_type).own, last_day
        found.append(state.remaining_coverage())
    return found, state.premium_notes.contracted.posted


def _expected_cash(
    work: GroupWork, market: Market, state: Any, schedule: bytes | None, first_day: Day, last_day: Day
) -> Iterator[DatedFact]:
    sheet = Worksheet(work.group, work.policies, market, first_day, last_day)
    held = EstimatesInForce(sheet, state.estimates, read_schedule(schedule) if schedule else {})
    for event in (PREMIUM_RECEIVED, ACQUISITION_COST_PAID, INVESTMENT_REPAID):
        kind = event.cash_kind
        rows = held.outstanding(kind) if state.begun else in_force(work.group, market, work.estimates, kind) or NONE
        day_paid = day_starting if kind in START_OF_DAY else day_ending
        for due, amount in zip(rows.due.tolist(), rows.amount.tolist(), strict=True):
            if day_paid(due) <= last_day:
                yield DatedFact(max(day_paid(due), first_day), event.name, whole(amount))
