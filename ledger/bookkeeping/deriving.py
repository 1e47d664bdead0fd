"""One book's measurement for one period: which groups need it, from where, and what it comes to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import date

from ledger.bookkeeping.checkpoints import Checkpoints
from ledger.bookkeeping.executors import Executor
from ledger.bookkeeping.knowledge import EVER, Knowledge
from ledger.store.queries import listed
from ledger.store.store import Close, Store
from postings.events import FUTURE_PREMIUMS, RETRANSLATED
from postings.groups import Group
from postings.measurement.curves import Market
from postings.measurement.state import Totals
from postings.measurement.units import Result, Unit, Work
from postings.measurement.worksheet import Derived
from postings.periods import DAY

BATCH_GROUPS = 100
BATCH_FACTS = 50_000


def units_of(groups: Iterable[Group]) -> list[list[Group]]:
    """Each treaty with the groups that it covers, and every other group alone."""
    unit_of = {group.name: [group] for group in groups}
    for treaty in [members[0] for members in unit_of.values() if members[0].underlying]:
        for name in treaty.underlying:
            ours, theirs = unit_of[treaty.name], unit_of.get(name)
            if theirs is not None and theirs is not ours:
                ours += theirs
                unit_of |= {group.name: ours for group in theirs}
    return [sorted(members, key=lambda group: group.name) for members in {id(m): m for m in unit_of.values()}.values()]


class Derivation:
    def __init__(self, store: Store, book: int, close: Close, earlier: list[Close]) -> None:
        self.store, self.book_id, self.close, self.earlier = store, book, close, earlier
        self.known = Knowledge(store, book, close.action_id, close.end)
        self.book, self.before = self.known.book, (close.start - DAY).isoformat()
        computed = (
            g for g in self.known.groups.values() if self.book.policies_for(g.portfolio).measurement == "computed"
        )
        self.units = units_of(computed)
        self._resumed: dict[int, str] = {}

    def results(self, checkpoints: Checkpoints, market: Market, executor: Executor) -> Iterator[Result]:
        """Each group's events for the period, with any catching up first."""
        for batch in executor.measure(self._batches(checkpoints), market, len(self.units)):
            for result in batch:
                resumed = self._resumed.pop(result.group.id)
                if not result.missing:
                    checkpoints.keep(self.close.id, result.group.id, resumed, result.checkpoints)
                    if result.restated is not None:
                        result = result._replace(
                            derived=[*self.catch_up(result.group, result.restated), *result.derived]
                        )
                yield result

    def from_inception(self, members: list[Group]) -> Unit | None:
        first = min(self.known.first_day(group) for group in members)
        if first > self.close.end:
            return None
        return self._unit(members, first, EVER, [None] * len(members))

    def catch_up(self, group: Group, restated: Totals) -> Iterator[Derived]:
        """What the closed periods should have derived, less what they did."""
        posted = self._posted(group)
        for key in {**restated, **posted}:
            now, was = restated.get(key, (0, 0, 0)), posted.get(key, (0, 0, 0))
            if now != was:
                kind, component = key.split(".")
                amount, risk, discount = (new - old for new, old in zip(now, was, strict=True))
                workings: dict[str, object] = {"formula": "catch_up", "through": self.before}
                for name, figures in (("restated", now), ("posted", was)):
                    workings |= zip((name, f"{name}_risk", f"{name}_discount"), figures, strict=True)
                yield Derived(self.close.end.toordinal(), kind, component, amount, risk, discount, workings)

    def _posted(self, group: Group) -> Totals:
        closes = listed(close.id for close in self.earlier)
        rows = self.store.rows(
            "SELECT type || '.' || iif(component = 'coverage', '', component), sum(amount), sum(risk), sum(discount)"
            f" FROM event INDEXED BY event_by_group WHERE group_name = ?1 AND book = ?2 AND close_id IN {closes}"
            f" AND type != '{RETRANSLATED}' GROUP BY 1"
            " UNION ALL SELECT kind || '.', sum(original), 0, 0 FROM memorandum WHERE group_id = ?3 AND book_id = ?4"
            f" AND close_id IN {closes} AND kind != '{FUTURE_PREMIUMS}' GROUP BY 1",
            group.name,
            self.book.name,
            group.id,
            self.book_id,
        )
        return {key: (amount, risk, discount) for key, amount, risk, discount in rows}

    def _batches(self, checkpoints: Checkpoints) -> Iterator[list[Unit]]:
        late = self.known.late(self.earlier[-1]) if self.earlier else {}
        last = {g.name: checkpoints.latest(g.id, self.before) for members in self.units for g in members}
        finished = {name: saved.end for name, saved in last.items() if saved and saved.finished}
        active = self.known.active(finished, self.close.start)
        batch: list[Unit] = []
        groups = facts = 0
        for members in self.units:
            if all(g.name in finished and g.name not in active and g.name not in late for g in members):
                continue
            stale = min((late[group.name] for group in members if group.name in late), default=None)
            if unit := self._resume(members, stale, checkpoints) or self.from_inception(members):
                batch.append(unit)
                groups, facts = groups + len(members), facts + sum(len(work.facts) for work in unit.members)
            if groups >= BATCH_GROUPS or facts >= BATCH_FACTS:
                yield batch
                batch, groups, facts = [], 0, 0
        if batch:
            yield batch

    def _resume(self, members: list[Group], stale: str | None, checkpoints: Checkpoints) -> Unit | None:
        """Start from the last period end that nothing new bears on, if every member has a checkpoint for it."""
        if stale == EVER:
            return None
        start = self.store.settings.calendar.containing(date.fromisoformat(stale)).start if stale else self.close.start
        point = (start - DAY).isoformat()
        states = []
        for group in members:
            saved = checkpoints.latest(group.id, point)
            state = checkpoints.read(saved) if saved and (saved.finished or saved.end == point) else None
            if not state and (saved or self.known.first_day(group) < start):
                return None
            states.append(state)
        return self._unit(members, start, point, states) if any(states) else None

    def _unit(
        self, members: list[Group], start: date, point: str, states: list[tuple[bytes, bytes | None] | None]
    ) -> Unit:
        known, works = self.known, []
        for group, state in zip(members, states, strict=True):
            after = self._resumed[group.id] = point if state else EVER
            policies, opened = self.book.policies_for(group.portfolio), known.opened.get(group.name, 0)
            stood, schedule = state or (None, None)
            works.append(
                Work(group, policies, opened, stood, schedule, known.facts(group, after), known.estimates(group, after))
            )
        if start >= self.close.start:
            return Unit([(self.close.start.toordinal(), self.close.end.toordinal())], works)
        periods = self.store.settings.calendar.between(start, self.close.end)
        return Unit([(period.start.toordinal(), period.end.toordinal()) for period in periods], works)
