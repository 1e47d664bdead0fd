"""Where each group's measurement stood at its last few period ends, so that a close need not read history."""

from __future__ import annotations

from typing import NamedTuple

from ledger.store.store import Store
from postings.measurement.state import intact
from postings.measurement.timeline import iso
from postings.measurement.units import CHECKPOINTS_KEPT, Checkpoint


class Saved(NamedTuple):
    end: str
    id: int
    finished: bool
    schedule_id: int | None


class Checkpoints:
    """One book's checkpoints. A replay keeps its own in temporary tables, and trusts none of the ledger's."""

    def __init__(self, store: Store, book: int, scratch: bool = False) -> None:
        self.store, self.book = store, book
        self.states, self.schedules = (
            ("replayed", "replayed_schedule") if scratch else ("checkpoint", "checkpoint_schedule")
        )
        if scratch:
            columns = "book_id, close_id, period_end, group_id, finished, schedule_id, state"
            for table, rest in ((self.states, columns), (self.schedules, "schedule")):
                store.db.execute(f"CREATE TEMP TABLE IF NOT EXISTS {table} (id INTEGER PRIMARY KEY, {rest})")
                store.db.execute(f"DELETE FROM {table}")
        self.saved: dict[int, list[Saved]] = {}
        held = f"SELECT group_id, period_end, id, finished, schedule_id FROM {self.states} WHERE book_id = ? ORDER BY 2"
        for group, *saved in store.rows(held, book):
            self.saved.setdefault(group, []).append(Saved(*saved))

    def latest(self, group: int, through: str) -> Saved | None:
        return next((saved for saved in reversed(self.saved.get(group, ())) if saved.end <= through), None)

    def read(self, saved: Saved) -> tuple[bytes, bytes | None] | None:
        """The state and schedule, or None if either is damaged or from another version."""
        state, schedule = self.store.rows(
            f"SELECT state, schedule FROM {self.states} c LEFT JOIN {self.schedules} s ON s.id = schedule_id"
            " WHERE c.id = ?",
            saved.id,
        ).fetchone()
        whole = intact(state) and (saved.schedule_id is None or bool(schedule and intact(schedule)))
        return (state, schedule) if whole else None

    def keep(self, close: int, group: int, resumed_from: str, new: list[Checkpoint]) -> None:
        """Replace whatever came after the point that the measurement resumed from."""
        run, old = self.store.db.execute, self.saved.get(group, [])
        kept = [saved for saved in old if saved.end <= resumed_from]
        schedule = kept[-1].schedule_id if kept else None
        # Once a run is longer than the checkpoints that it leaves, those before it no longer lead up to them.
        kept = kept[max(len(kept) + len(new) - CHECKPOINTS_KEPT, 0) :]
        for point in new:
            if point.schedule:
                schedule = run(f"INSERT INTO {self.schedules} (schedule) VALUES (?)", (point.schedule,)).lastrowid
            values = (self.book, close, iso(point.day), group, int(point.finished), schedule, point.state)
            number = run(f"INSERT INTO {self.states} VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", values).lastrowid
            kept.append(Saved(values[2], number or 0, point.finished, schedule))
        needed = {saved.schedule_id for saved in kept}
        for saved in old:
            if saved not in kept:
                run(f"DELETE FROM {self.states} WHERE id = ?", (saved.id,))
                if saved.schedule_id not in needed:
                    run(f"DELETE FROM {self.schedules} WHERE id = ?", (saved.schedule_id,))
        self.saved[group] = kept


def drop_checkpoints(store: Store, close: int) -> None:
    """Drop all that a reopened close wrote. Those for earlier periods hold what only that close knew."""
    store.rows("DELETE FROM checkpoint WHERE close_id = ?", close)
    store.rows("DELETE FROM checkpoint_schedule WHERE id NOT IN (SELECT coalesce(schedule_id, 0) FROM checkpoint)")
