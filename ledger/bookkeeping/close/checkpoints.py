"""Where each group's measurement stood at its last few period ends, so that a close need not read history."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ledger.store.queries.checkpoints import CheckpointRow, CheckpointTables
from ledger.store.store import Store
from postings.groups import Group
from postings.measurement.running.stored_state import intact
from postings.measurement.running.work import CHECKPOINTS_KEPT, Checkpoint
from postings.measurement.valuation.timeline import iso


class StoredState(NamedTuple):
    state: bytes
    schedule: bytes | None


class Checkpoints:
    """One book's checkpoints. A replay keeps its own in temporary tables, and trusts none of the ledger's."""

    def __init__(self, store: Store, book: int, scratch: bool = False) -> None:
        self.tables = CheckpointTables(store, book, scratch)
        self.by_group: dict[int, list[CheckpointRow]] = {}
        for row in self.tables.rows():
            self.by_group.setdefault(row.group_id, []).append(row)

    def latest(self, group: Group, through: str) -> CheckpointRow | None:
        return next((row for row in reversed(self.by_group.get(group.id, ())) if row.period_end <= through), None)

    def read(self, row: CheckpointRow) -> StoredState | None:
        """None if the state or the schedule is damaged or from another version."""
        state, schedule = self.tables.state_and_schedule(row)
        whole = intact(state) and (row.schedule_id is None or bool(schedule and intact(schedule)))
        return StoredState(state, schedule) if whole else None

    def keep(self, close: int, group: Group, resumed_from: str, new: Sequence[Checkpoint]) -> None:
        """Replace whatever came after the period end that the measurement resumed from."""
        old = self.by_group.get(group.id, [])
        kept = [row for row in old if row.period_end <= resumed_from]
        schedule_id = kept[-1].schedule_id if kept else None
        kept = kept[max(len(kept) + len(new) - CHECKPOINTS_KEPT, 0) :]
        for point in new:
            if point.schedule:
                schedule_id = self.tables.add_schedule(point.schedule)
            row = CheckpointRow(0, close, iso(point.day), group.id, int(point.finished), schedule_id)
            kept.append(self.tables.add(row, point.state))
        needed = {row.schedule_id for row in kept}
        for row in old:
            if row not in kept:
                self.tables.delete(row)
                if row.schedule_id is not None and row.schedule_id not in needed:
                    self.tables.delete_schedule(row.schedule_id)
        self.by_group[group.id] = kept
