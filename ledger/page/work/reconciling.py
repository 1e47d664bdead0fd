"""Reconciling with the general ledger's trial balance. The ledger records the result and keeps their file."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

from ledger.errors import LedgerError
from ledger.output.table import Table
from ledger.page.blocks import Block, Field, Form, Notice, Page, TableCard
from ledger.page.fields import book_field
from ledger.page.jobs import Outcome
from ledger.page.page_request import PAGE_SIZE, PageRequest
from ledger.page.paging import counted, paged
from ledger.page.submission import Submission
from ledger.page.views.files import file_address
from ledger.page.words import moment
from ledger.page.work.messages import cautions
from ledger.page.work.reading_options import NUMBER_AND_TEXT_FIELDS, reading_options
from ledger.service import mappings, reconciliations
from ledger.service.account_maps import write_saved_account_map
from ledger.service.users import PREPARER
from ledger.store.store import Store

LAYOUT = "their trial balance"
HEADINGS = {"account": "Account code", "debit": "Debit", "credit": "Credit", "balance": "Or one signed balance"}


def reconcile_page(request: PageRequest) -> Page:
    store, closes = request.store, request.store.closes()
    earlier = reconciliations.recorded(store)[::-1]
    rows = [
        ("Agrees" if each.agrees else "Differs", each.to, each.book, each.file, each.by, moment(each.at), each.sha256)
        for each in earlier
    ]
    table = Table("Reconciliations", ("state", "balances_at", "book", "file", "by", "at", "sha256"), rows)
    table.hidden = ("sha256",)
    card = paged(
        request,
        table,
        "reconciliation",
        lambda row, column: file_address(row["sha256"]) if column == "file" else None,
        "Nothing has been reconciled on the page yet.",
        look="states",
    )
    blocks: list[Block] = [card]
    if request.may(PREPARER):
        fields: list[Field | str] = [
            Field("files", "Their trial balance", kind="file", hint="As the general ledger exports it.", required=True),
            book_field(store, earlier[0].book if earlier else request.book),
            Field("to", "Balances at", closes[-1].end.isoformat() if closes else "", required=True),
            Field("profit_from", "Their income accounts run from", hint="Only if earlier years were closed off."),
            *NUMBER_AND_TEXT_FIELDS,
            "If its columns are not recognised, type their headings. They are kept for next time.",
            *(Field(f"heading-{name}", label) for name, label in HEADINGS.items()),
        ]
        blocks.insert(0, Form("", "/reconcile", "Reconcile", fields, "It uses the map of accounts saved under Export."))
    return Page("Reconcile", "The general ledger's trial balance against ours.", blocks, filtered=False)


def reconcile(store: Store, sent: Submission) -> Outcome:
    if len(sent.files()) != 1 or not sent.day("to"):
        raise LedgerError("Choose one file, and give the day of its balances.")
    options, layout = reading_options(sent.values), _typed_layout(sent)
    if layout:
        options["mapping"] = path = sent.folder("layout") / f"{LAYOUT}.toml"
        path.write_text(layout, encoding="utf-8")
    with reconciliations.recording(
        store,
        sent.files()[0],
        accounts=write_saved_account_map(store, sent.folder("map")),
        book=sent.text("book"),
        end=sent.day("to") or "",
        profit_from=sent.day("profit_from"),
        options=options,
    ) as found:
        accounts = replace(found.accounts, rows=list(found.accounts.rows))
        waiting = list(islice(found.unexported.rows, PAGE_SIZE))
    if layout:
        mappings.save_mapping(store, LAYOUT, layout)
    if found.unexplained:
        differing = f"{counted(len(found.unexplained), 'account')}: {', '.join(found.unexplained)}"
        verdict = Notice(f"A difference is unexplained on {differing}.", "error")
    else:
        agreed = "Unexported entries explain every difference." if waiting else "The general ledger agrees with ours."
        verdict = Notice(agreed, "done", "Back to the checklist", "/checklist")
    blocks: list[Block] = [verdict, *cautions("In reading their file:", found.notices), TableCard(accounts)]
    if waiting:
        title = f"The first {PAGE_SIZE} unexported lines" if len(waiting) == PAGE_SIZE else found.unexported.title
        blocks.append(TableCard(replace(found.unexported, title=title, rows=waiting)))
    return Outcome(blocks, title="Reconciliation", subtitle=accounts.subtitle)


def _typed_layout(sent: Submission) -> str | None:
    """The text of a mapping for the headings that were typed."""
    columns = {name: heading for name in HEADINGS if (heading := sent.text(f"heading-{name}"))}
    if columns and set(columns) not in ({"account", "debit", "credit"}, {"account", "balance"}):
        raise LedgerError("Type the heading of the account code, with those of debit and credit or of one balance.")
    return mappings.text_of_settings({"table": "balances", "columns": columns}) if columns else None
