"""Opening closed periods again, by adding to history."""

from __future__ import annotations

from ledger.bookkeeping.corrections.accountability import required
from ledger.bookkeeping.corrections.reversing import post_reversals, store_reversals
from ledger.errors import LedgerError
from ledger.outcomes import Correction
from ledger.store.queries.checkpoints import drop_checkpoints
from ledger.store.queries.closes import events_of_close
from ledger.store.queries.reversals import count_late_events
from ledger.store.store import Store
from ledger.store.writing import writing


def reopen(store: Store, reason: str, by: str | None) -> Correction:
    """Reopen the last closed period, and reverse what its close derived."""
    reason = required("a reason", reason)
    with writing(store, "reopen", by, reason=reason) as writer:
        if not (closes := store.closes()):
            raise LedgerError("No period is closed, so there is none to reopen.")
        close = closes[-1]
        writer.add("reopening", action_id=writer.action_id, close_id=close.id)
        drop_checkpoints(store, close.id)
        reversals = store_reversals(writer, events_of_close(store, close), f"the period was reopened: {reason}")
        done = post_reversals(writer, reversals)
        notices = [f"{store.settings.calendar.containing(close.end).name} is open again."]
        if count := count_late_events(store, str(close.start), str(close.end)):
            notices.append(f"{count:,} of its events or reversals were posted late, and stay in the later period.")
        return Correction(done.action, done.events, done.entries, notices)
