"""Mapping our accounts to the general ledger's, on screen."""

from __future__ import annotations

from ledger.errors import LedgerError
from ledger.page.blocks import Field, FieldTable, Form, Hyperlink, Page
from ledger.page.jobs import Outcome
from ledger.page.page_request import PageRequest
from ledger.page.paging import counted
from ledger.page.submission import Submission
from ledger.page.work.messages import done
from ledger.reports.scope import Scope
from ledger.service.account_maps import MappedAccount, save_account_map, saved_account_map
from ledger.service.exporting import account_map
from ledger.store.store import Store


def accounts_in_use(request: PageRequest) -> set[str]:
    return {code for book in request.store.books for code, _ in request.balances.totals(Scope(book))}


def form(request: PageRequest) -> Page:
    saved = {each.account: each for each in saved_account_map(request.store)}
    every, wanted = request.query.get("show") == "all", accounts_in_use(request) | saved.keys()
    rows: list[list[Field | str]] = []
    for account in request.store.chart:
        if every or account.code in wanted:
            ours, theirs = f"{account.code} {account.name}", saved.get(account.code, MappedAccount("", "", ""))
            code = Field(f"code-{account.code}", f"Their code for {ours}", theirs.gl_code)
            rows.append([ours, code, Field(f"name-{account.code}", f"Their name for {ours}", theirs.gl_name)])
    upload = Field("files", "Or a file", kind="file", hint="With account, gl_code and gl_name. It replaces the above.")
    table = FieldTable(("Our account", "Their code", "Their name, if wanted"), rows)
    words = "Several of our accounts can go to one of theirs. Batches already made stay as they are."
    tabs = [
        Hyperlink("Accounts in use", "/export/accounts", not every),
        Hyperlink("The whole chart", "/export/accounts?show=all", every),
    ]
    block = Form("", "/export/accounts", "Save the map", [table, upload], words)
    return Page("Map the accounts", "", [block], tabs=[tabs], back=Hyperlink("Export", "/export"), filtered=False)


def save(store: Store, sent: Submission) -> Outcome:
    with store.reading():
        rows = _uploaded(store, sent) if sent.files() else _typed(store, sent)
    save_account_map(store, rows, sent.folder("map"))
    return done(f"The map is saved, with {counted(len(rows), 'account')}.", "/export")


def _typed(store: Store, sent: Submission) -> list[MappedAccount]:
    rows = [MappedAccount(a.code, sent.text(f"code-{a.code}"), sent.text(f"name-{a.code}")) for a in store.chart]
    if unfinished := [row.account for row in rows if row.gl_name and not row.gl_code]:
        raise LedgerError(f"Give their code as well as their name, for: {', '.join(unfinished)}.")
    return [row for row in rows if row.gl_code]


def _uploaded(store: Store, sent: Submission) -> list[MappedAccount]:
    mapped = account_map(store, sent.files()[0]).accounts
    return [MappedAccount(ours, theirs.code, theirs.name) for ours, theirs in mapped.items()]
