"""Manual journals: typed or uploaded, with their attachments, and approved by someone else."""

from __future__ import annotations

import csv
from datetime import timedelta
from pathlib import Path

from ledger.errors import InputError, LedgerError, Problem
from ledger.page.blocks import Block, Detail, Details, Field, FieldTable, Form, Hyperlink, Notice, Page, TableCard
from ledger.page.fields import book_field
from ledger.page.jobs import Outcome
from ledger.page.page_request import NotFound, PageRequest
from ledger.page.submission import Submission
from ledger.page.views.files import kept_in
from ledger.page.work.messages import done
from ledger.service import correcting
from ledger.service.browsing import held_journals
from ledger.service.kept_files import keeping
from ledger.service.users import APPROVER
from ledger.store.store import Store

LINES = 8
CELLS = ("account", "debit", "credit", "memo")
TYPED = "typed lines.csv"
STATES = {None: "Waiting", "approve": "Approved", "reject": "Rejected"}


def new(request: PageRequest) -> Page:
    store = request.store
    accounts = {"": ""} | {each.code: f"{each.code} {each.name}" for each in store.chart}
    lines: list[list[Field | str]] = [
        [
            Field(f"account-{line}", f"Account of line {line}", options=accounts),
            Field(f"debit-{line}", f"Debit of line {line}", kind="amount"),
            Field(f"credit-{line}", f"Credit of line {line}", kind="amount"),
            Field(f"memo-{line}", f"Memo of line {line}"),
        ]
        for line in range(1, LINES + 1)
    ]
    fields: list[Field | FieldTable | str] = [
        Field("date", "Date", hint="Such as 2026-03-31. A file's lines may have their own."),
        book_field(store, request.book),
        Field("group", "Group", hint="Optional. Amounts are then in the group's currency."),
        Field("reason", "Reason", required=True),
        Field("auto_reverse", "Reverse next period", kind="checkbox", hint="The opposite posts on its first day."),
        FieldTable(("Account", "Debit", "Credit", "Memo"), lines),
        Field("files", "Or a file of lines", kind="file", hint="With the columns account, debit, credit and memo."),
        Field(
            "attachments", "Attachments", kind="files", hint="The invoice or the calculation. The ledger keeps them."
        ),
    ]
    words = "Write amounts as 1,250.00. Nothing posts until someone else approves it."
    form = Form("", "/journals/prepare", "Submit for approval", fields, words)
    return Page("New manual journal", "", [form], back=Hyperlink("Corrections", "/corrections"), filtered=False)


def one(request: PageRequest) -> Page:
    number = request.number("number")
    journal = next((each for each in held_journals(request.store) if each.number == number), None)
    if journal is None:
        raise NotFound(f"There is no manual journal {number}.")
    state = STATES[journal.decision] + (f" by {journal.decided_by}" if journal.decided_by else " for approval")
    about = [
        Detail("State", state, f"/event?id=journal:{number}" if journal.decision == "approve" else None),
        Detail("Prepared by", journal.by),
        Detail("Date", journal.day),
        Detail("Book", journal.book),
        *kept_in(request.store, journal.action, "Kept with it"),
    ]
    blocks: list[Block] = [Details("", about, "strip")]
    if journal.decision is None:
        lines = correcting.prepared_journal(request.store, number)
        lines.title, lines.notes = "Lines", [lines.subtitle, *lines.notes]
        blocks.append(TableCard(lines))
        if (closes := request.store.closes()) and str(journal.day) <= str(closes[-1].end):
            opens = closes[-1].end + timedelta(days=1)
            late = f"{journal.day} is in a closed period. Unless that is reopened, the journal will post on {opens}."
            blocks.insert(0, Notice(late, "busy"))
    if journal.decision is None and request.may(APPROVER) and request.user:
        named, reason = {"number": number}, Field("reason", "Reason", required=True)
        if not request.user.is_called(journal.by):
            blocks.append(Form("Approve", "/journals/approve", "Approve and post", hidden=named, look="half"))
        blocks.append(Form("Reject", "/journals/reject", "Reject", [reason], hidden=named, look="half lesser"))
    return Page(f"Manual journal {number}", journal.reason, blocks, filtered=False)


def prepare(store: Store, sent: Submission) -> Outcome:
    typed, uploaded = _typed_lines(sent), sent.files()
    if bool(typed) == bool(uploaded):
        raise LedgerError("Type the lines, or choose a file of them, but not both.")
    try:
        with keeping(store, [*uploaded, *sent.files("attachments")]):
            number = correcting.prepare_journal(
                store,
                typed or uploaded[0],
                date=sent.day("date"),
                reason=sent.text("reason"),
                by=sent.user.name,
                book=sent.text("book") or None,
                group=sent.text("group") or None,
                auto_reverse=sent.ticked("auto_reverse"),
                decimal_mark="." if typed else None,
            )
    except InputError as error:
        raise InputError(map(_at_its_line, error.problems), error.count) from None
    return done(f"Manual journal {number} waits for someone else to approve it.", f"/journals/journal?number={number}")


def approve(store: Store, sent: Submission) -> Outcome:
    number = sent.number("number")
    posted = correcting.approve_journal(store, number, by=sent.user.name)
    return done(f"Manual journal {number} is posted.", "/corrections", posted.notices)


def reject(store: Store, sent: Submission) -> Outcome:
    number = sent.number("number")
    correcting.reject_journal(store, number, sent.text("reason"))
    return done(f"Manual journal {number} is rejected. Nothing was posted.", "/corrections")


def _typed_lines(sent: Submission) -> Path | None:
    """They go through the same reader and checks as a file. Blank lines stay, so that the others keep their numbers."""
    rows = [[sent.text(f"{cell}-{line}") for cell in CELLS] for line in range(1, LINES + 1)]
    if not any(map(any, rows)):
        return None
    path = sent.folder("typed") / TYPED
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([CELLS, *rows])
    return path


def _at_its_line(problem: Problem) -> Problem:
    if problem.file != TYPED:
        return problem
    return Problem(problem.cause, f"Line {problem.row - 1}" if problem.row else "", None, problem.column)
