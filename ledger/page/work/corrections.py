"""Reversing an event or an import, and reopening a period. Nothing is edited: each adds to the history."""

from __future__ import annotations

from collections.abc import Mapping

from ledger.output.table import Cell, Table
from ledger.page.blocks import Block, Field, Form, Notice, Page
from ledger.page.fields import REASON
from ledger.page.jobs import Outcome
from ledger.page.page_request import PageRequest
from ledger.page.paging import counted, paged
from ledger.page.submission import Submission
from ledger.page.work.journals import STATES
from ledger.page.work.messages import done
from ledger.service import correcting
from ledger.service.browsing import held_journals
from ledger.service.users import APPROVER
from ledger.store.store import Store
from postings.periods import DAY


def corrections(request: PageRequest) -> Page:
    chosen = request.query.get("event", "")
    what = correcting.event_in_words(request.store, chosen)
    hint = "An entry's page links here." if what == chosen else f"This is {what}."
    event = Field("event", "Event id", chosen, hint=hint, required=True)
    blocks: list[Block] = [
        Notice("A manual journal needs a second person's approval.", "next", "New manual journal", "/journals/new"),
        _journals(request),
        Form("Reverse one event", "/corrections/reverse", "Reverse the event", [event, REASON], look="half"),
        _reopening(request),
        Notice("To reverse or replace a whole file, open its import.", action="See the imports", href="/import"),
    ]
    return Page("Corrections", "History is never edited. A correction adds opposite entries.", blocks, filtered=False)


def reverse_event(store: Store, sent: Submission) -> Outcome:
    what = correcting.event_in_words(store, sent.text("event"))
    undone = correcting.reverse(store, sent.text("event"), sent.text("reason"))
    said = f"{what} is reversed, with {counted(undone.entries, 'entry')}."
    return done(said, "/corrections", undone.notices)


def reverse_import(store: Store, sent: Submission) -> Outcome:
    action = sent.number("import")
    undone = correcting.reverse_import(store, action, sent.text("reason"))
    return done(f"Import {action} is reversed, with {counted(undone.entries, 'entry')}.", "/import", undone.notices)


def reopen(store: Store, sent: Submission) -> Outcome:
    undone = correcting.reopen(store, sent.text("reason"), to=sent.day("to"))
    return done(f"Reopened, with {counted(undone.entries, 'entry')}.", "/checklist", undone.notices)


def _journals(request: PageRequest) -> Block:
    rows = [
        (STATES[each.decision], f"Journal {each.number}", each.day, each.book, each.reason, each.by, each.decided_by)
        for each in reversed(held_journals(request.store))
    ]
    table = Table("Manual journals", ("state", "journal", "date", "book", "reason", "prepared_by", "decided_by"), rows)

    def link(row: Mapping[str, Cell], column: str) -> str | None:
        return f"/journals/journal?number={str(row['journal']).split()[-1]}" if column == "journal" else None

    return paged(request, table, "journal", link, "There are no manual journals.", look="states")


def _reopening(request: PageRequest) -> Block:
    closes, calendar = request.store.closes(), request.store.settings.calendar
    if not closes or not request.may(APPROVER):
        why = "Reopening undoes an approved close, so it needs an approver." if closes else "No period is closed."
        return Form("Reopen", "", "", words=why, look="half")
    options = {(close.start - DAY).isoformat(): calendar.containing(close.end).name for close in reversed(closes)}
    period = Field("to", "Back to and including", next(iter(options)), options=options)
    return Form("Reopen", "/corrections/reopen", "Reopen", [period, REASON], look="half")
