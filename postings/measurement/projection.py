"""Looking ahead from a close: when the margin will be released, and how far the two approaches will part."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from postings.groups import Group
from postings.measurement.curves import Market, MissingInput
from postings.measurement.flows import NONE, Estimate, Flows
from postings.measurement.outlook import SETTLED_BY, Outlook, OutlookState
from postings.measurement.state import GroupState, read_schedule, read_state
from postings.measurement.timeline import span
from postings.measurement.units import Unit, Work, measure_unit
from postings.measurement.worksheet import Fact, Worksheet
from postings.money import whole
from postings.policies import BBA, DEFAULTS, PAA, Policies


def in_force(group: Group, market: Market, estimates: Sequence[Estimate], kind: str) -> Flows | None:
    """The rows of one kind once every revision has been applied, as if no cash had been paid."""
    sheet = Worksheet(group, DEFAULTS, market, 1, 1)
    outlook, given = Outlook(sheet, OutlookState(), {}), [e for e in estimates if e.kind == kind]
    outlook.begin([estimate for estimate in given if estimate.as_of <= sheet.inception], sheet.inception, False)
    for as_of, of_day in groupby((e for e in given if e.as_of > sheet.inception), key=lambda e: e.as_of):
        later = list(of_day)
        list(outlook.revise(as_of, [estimate for estimate in later if estimate.cause != "new_business"]))
        outlook.join(as_of, [estimate for estimate in later if estimate.cause == "new_business"])
    return outlook.schedule.get(kind)


def released_by(
    group: Group, market: Market, estimates: Sequence[Estimate], today: int, days: Sequence[int]
) -> list[float]:
    """The share of today's margin that will have been released by each day: by coverage units, or else by time."""
    units = in_force(group, market, estimates, "units")
    if units is not None:
        ahead = units.after(today)
        return [ahead.through(day).total() / ahead.total() if ahead.total() else 1.0 for day in days]
    start, end = max(today + 1, group.coverage_start.toordinal()), group.coverage_end.toordinal() + 1
    left = span(market.day_count, start, end)
    return [span(market.day_count, start, min(max(day + 1, start), end)) / left if left > 0 else 1.0 for day in days]


class Gap(NamedTuple):
    """Remaining coverage under each approach, at the end of a day."""

    day: int
    allocation: int
    building_block: int


def approaches_compared(
    work: Work, market: Market, periods: Sequence[tuple[int, int]], today: int
) -> tuple[list[Gap], int]:
    """Measure a group both ways. After today its cash is taken to come as expected. Also gives its total premium."""
    allocation, premium = _remaining_coverage(work, work.policies._replace(approach=PAA), market, periods, today)
    blocks = work.policies if work.policies.approach == BBA else work.policies._replace(approach=BBA, margin="unlocked")
    building_block, _ = _remaining_coverage(work, blocks, market, periods, today)
    return [Gap(end, *both) for (_, end), *both in zip(periods, allocation, building_block, strict=True)], premium


def _remaining_coverage(
    work: Work, policies: Policies, market: Market, periods: Sequence[tuple[int, int]], today: int
) -> tuple[list[int], int]:
    state = schedule = None
    found, since = [], 0
    for start, end in periods:
        facts = [fact for fact in work.facts if since < fact.day <= end]
        estimates = [estimate for estimate in work.estimates if since < estimate.as_of <= end]
        if start > today:
            facts = list(_expected_cash(work, market, state, schedule, start, end))
        step = work._replace(policies=policies, state=state, schedule=schedule, facts=facts, estimates=estimates)
        (result,) = measure_unit(Unit([(start, end)], [step]), market)
        if result.missing:
            raise MissingInput(result.missing)
        state, schedule, since = result.checkpoints[-1].state, result.checkpoints[-1].schedule or schedule, end
        found.append(_carried(read_state(state)))
    return found, read_state(state).outlook.written.posted if state else 0


def _expected_cash(
    work: Work, market: Market, state: bytes | None, schedule: bytes | None, start: int, end: int
) -> Iterator[Fact]:
    sheet = Worksheet(work.group, work.policies, market, start, end)
    stood = read_state(state) if state else None
    for event, kind in SETTLED_BY.items():
        if stood and stood.begun:
            rows = Outlook(sheet, stood.outlook, read_schedule(schedule) if schedule else {}).outstanding(kind)
        else:
            rows = in_force(work.group, market, work.estimates, kind) or NONE
        days = rows.due - (kind == "investment")
        for day, amount in zip(days.tolist(), rows.amount.tolist(), strict=True):
            if day <= end:
                yield Fact(max(day, start), event, whole(amount))


def _carried(state: GroupState) -> int:
    if allocation := state.allocation:
        onerous = allocation.onerous.locked.posted + allocation.onerous.rate_effect.posted
        return allocation.premium.balance.posted - allocation.acquisition.balance.posted + onerous
    block = state.block
    assert block
    held = block.cash_flows.posted - block.discount.posted + block.risk.posted
    return held + block.rate_effect.posted + block.margin.margin.posted
