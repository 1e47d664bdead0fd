"""Undoing an event, an import or a close, by adding to history."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable

from ledger.bookkeeping.posting import Poster
from ledger.errors import LedgerError
from ledger.outcomes import Correction
from ledger.store.queries import affected_events, close_refs, event_named, in_force, standing
from ledger.store.store import Store
from ledger.store.writing import ActionWriter, writing
from postings.events import CURVE, MANUAL

COPIED = ("date", "group_name", "type", "claim", "component", "policy", "incurred", "book")
BATCH = 20_000


def required(what: str, text: str | None) -> str:
    if not text or not text.strip():
        raise LedgerError(f"Give {what}. It is kept for the auditors.")
    return text.strip()


def same_person(one: str, other: str) -> bool:
    return one.casefold().split() == other.casefold().split()


def reverse_event(store: Store, ref: str, reason: str, by: str | None) -> Correction:
    reason = required("a reason", reason)
    with writing(store, "reverse", by, event=ref, reason=reason) as writer:
        if not (event := event_named(store, ref)):
            raise LedgerError(f"There is no event {ref!r}. `subledger journal --search` finds an event's id.")
        if event["reverses"]:
            raise LedgerError(f"{ref} is itself a reversal. To post the event again, import it under a new id.")
        if first := store.rows("SELECT ref, action_id FROM event WHERE reverses = ?", event["id"]).fetchone():
            raise LedgerError(f"{ref} was already reversed by {first[0]}, {_who_and_why(store, first[1])}.")
        if event["close_id"]:
            raise LedgerError(f"{ref} was derived by a close. Correct what it was measured from, or reopen the period.")
        if event["type"] == MANUAL:
            prepared = (
                "SELECT actor FROM manual_journal m JOIN action a ON a.id = action_id WHERE 'journal:' || m.id = ?"
            )
            if same_person(preparer := store.one(prepared, ref), writer.actor):
                raise LedgerError(f"{preparer} prepared {ref}, so someone else must reverse it.")
        if event["type"] == CURVE:
            raise LedgerError(f"{ref} is a curve. Reverse the import that brought it: --import {event['action_id']}.")
        return _post(writer, [event], reason)


def reverse_import(store: Store, action: int, reason: str, by: str | None) -> Correction:
    """Reverse an import's events, and withdraw its estimates, curves, patterns and exchange rates. Its groups stay."""
    reason = required("a reason", reason)
    with writing(store, "reverse", by, reversed_import=action, reason=reason) as writer:
        sources = store.rows("SELECT id, kind FROM source WHERE action_id = ? ORDER BY id", action).fetchall()
        if not sources:
            raise LedgerError(f"Action {action} is not an import. `subledger log` lists the imports by number.")
        if first := store.one("SELECT action_id FROM withdrawal WHERE source_id = ?", sources[0][0]):
            raise LedgerError(f"Import {action} was already reversed by action {first}, {_who_and_why(store, first)}.")
        rates = store.rows(
            "SELECT currency, min(date) FROM fx_rate JOIN source s ON s.id = source_id"
            f" WHERE s.action_id = ? AND {in_force()} GROUP BY 1",
            action,
        ).fetchall()
        numbers = [number for number, _ in sources]
        writer.add_columns("withdrawal", {"action_id": [writer.action_id] * len(numbers), "source_id": numbers})
        first, last = _event_span(store, action)
        events = store.records(
            f"SELECT * FROM event e WHERE id BETWEEN ? AND ? AND {standing()} ORDER BY id", first, last
        )
        done = _post(writer, events, reason)
        poster = Poster(writer)
        poster.repost(affected_events(store, [], rates, writer.next_id("event")))
        notices = done.notices + ["The import's groups stay. Correct one by importing it with --amend."] * any(
            kind == "groups" for _, kind in sources
        )
        if store.one("SELECT 1 FROM source WHERE action_id > ?", action):
            notices.append("A later file that also held these rows had them skipped. If one did, import it again.")
        return Correction(done.action, done.events, done.entries + poster.journal.count, notices)


def reopen(store: Store, reason: str, by: str | None) -> Correction:
    """Reopen the last closed period, and reverse what its close derived."""
    from ledger.bookkeeping.checkpoints import drop_checkpoints

    reason = required("a reason", reason)
    with writing(store, "reopen", by, reason=reason) as writer:
        if not (closes := store.closes()):
            raise LedgerError("No period is closed, so there is none to reopen.")
        close = closes[-1]
        writer.add("reopening", action_id=writer.action_id, close_id=close.id)
        drop_checkpoints(store, close.id)
        events = store.records("SELECT * FROM event WHERE ref >= ? AND ref < ? ORDER BY id", *close_refs(close.id))
        done = _post(writer, events, f"the period was reopened: {reason}")
        name = store.settings.calendar.containing(close.end).name
        notices = [f"{name} is open again."]
        late = "SELECT count(*) FROM event INDEXED BY event_late WHERE posted > ? AND date >= ? AND date <= ?"
        if count := store.one(late, str(close.end), str(close.start), str(close.end)):
            notices.append(
                f"{count:,} of its events or reversals were posted late, and stay in the later period."
                " To bring an import into this one, reverse it and import it again."
            )
        return Correction(done.action, done.events, done.entries, notices)


def _post(writer: ActionWriter, events: Iterable[sqlite3.Row], reason: str) -> Correction:
    store, first_open_day = writer.store, writer.store.first_open_day()
    first, late = writer.next_id("event"), False
    rows: list[tuple[object, ...]] = []
    names = ("action_id", "ref", "version", "posted", "amount", "risk", "discount", "memo", "reverses", *COPIED)

    def flush() -> None:
        if rows:
            writer.add_columns("event", dict(zip(names, zip(*rows, strict=True), strict=True)))
            rows.clear()

    for event in events:
        posted = max(event["posted"] or event["date"], first_open_day)
        late |= posted != event["date"]
        figures = (event[name] and -event[name] for name in ("amount", "risk", "discount"))
        head = (
            writer.action_id,
            f"reversal:{event['ref']}",
            event["version"],
            posted if posted != event["date"] else None,
        )
        rows.append((*head, *figures, f"Reverses {event['ref']}: {reason}", event["id"], *(event[n] for n in COPIED)))
        if len(rows) >= BATCH:
            flush()
    flush()
    reversals, poster = range(first, writer.next_id("event")), Poster(writer)
    for book in store.books:
        poster.post_events(book, reversals)
    notices = [
        f"What fell in a closed period is reversed on {first_open_day}. The next close corrects its measurement."
    ]
    return Correction(writer.action_id, len(reversals), poster.journal.count, notices * late)


def _event_span(store: Store, action: int) -> tuple[int, int]:
    spans = "SELECT coalesce(min(first_id), 0), coalesce(max(last_id), 0) FROM link"
    first, last = store.rows(f"{spans} WHERE action_id = ? AND table_name = 'event'", action).fetchone()
    return first, last


def _who_and_why(store: Store, action: int) -> str:
    actor, at, reason = store.rows("SELECT actor, at, detail ->> 'reason' FROM action WHERE id = ?", action).fetchone()
    return f"recorded by {actor} at {at} ({reason})"
