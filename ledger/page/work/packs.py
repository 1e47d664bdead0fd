"""What goes to the board and the auditors. Any user may make these, as they change nothing."""

from __future__ import annotations

from typing import NamedTuple

from flask import Response, send_file

from ledger.errors import LedgerError
from ledger.page.blocks import Block, Field, Form, Notice, Page
from ledger.page.downloads import write_zip
from ledger.page.fields import book_field
from ledger.page.jobs import Outcome
from ledger.page.page_request import NotFound, PageRequest
from ledger.page.submission import Submission
from ledger.service.exporting import export
from ledger.store.store import Store


class Pack(NamedTuple):
    title: str
    file: str
    holds: str


PACKS = {
    "board": Pack("Board pack", "board.xlsx", "Charts, and the statements against earlier periods and the budget."),
    "disclosures": Pack("Disclosures workbook", "disclosures.xlsx", "The notes to the accounts, a sheet for each."),
    "audit": Pack(
        "Audit pack", "audit-pack", "The journal, the statements and the history, with a script to check them."
    ),
}


def packs_page(request: PageRequest) -> Page:
    store, closes = request.store, request.store.closes()
    calendar = store.settings.calendar
    year_start = calendar.containing(closes[-1].end, "year").start.isoformat() if closes else ""
    fields = [
        book_field(store, request.book),
        Field("from", "From", year_start),
        Field("to", "To", closes[-1].end.isoformat() if closes else ""),
    ]
    blocks: list[Block] = [
        Form(pack.title, f"/packs/{name}", f"Make the {pack.title.lower()}", fields, pack.holds)
        for name, pack in PACKS.items()
    ]
    return Page("Board and audit packs", "", blocks, filtered=False)


def make(name: str, store: Store, sent: Submission) -> Outcome:
    pack, said = PACKS[name], list[str]()
    start, end = sent.days("from", "to")
    if not sent.text("book"):
        raise LedgerError("Choose a book.")
    store.say = said.append
    target = sent.folder("pack") / pack.file
    made = export(store, name, target, book=sent.text("book"), start=start, end=end)
    if target.is_dir():
        files = {path.relative_to(target.parent).as_posix(): path for path in sorted(target.rglob("*"))}
        with target.with_suffix(".zip").open("wb") as archive:
            write_zip(files, archive)
        target = target.with_suffix(".zip")
    ready = f"The {pack.title.lower()} is ready."
    notice = Notice(ready, "done", f"Download {target.name}", f"/packs/file?of={sent.job.id}", [*said, *made.notices])
    return Outcome([notice], "/packs", download=target)


def download(request: PageRequest) -> Response:
    job = request.own_job(request.needed("of"))
    if not (job and job.outcome and job.outcome.download):
        raise NotFound("That file is no longer held. Make it again.")
    return send_file(job.outcome.download, as_attachment=True, conditional=False)
