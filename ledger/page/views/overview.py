"""The overview, and the log of actions."""

from __future__ import annotations

from collections.abc import Mapping

from ledger.output.table import Cell
from ledger.page.blocks import Block, Detail, Details, Notice, Page
from ledger.page.page_request import PageRequest
from ledger.page.paging import paged
from ledger.page.pictures import gallery, liability, result
from ledger.page.reports import LinkedReport
from ledger.page.views.statements import lengths
from ledger.service.browsing import describe, extent, naming_action, status_items
from ledger.service.reporting import log

CHARTED = 24
ON_THE_CHECKLIST = ("closed", "open", "not exported", "pending")


def overview(request: PageRequest) -> Page:
    store, scope, by = request.store, request.scope, request.length(CHARTED)
    remarks = Details("What is closed, and what needs attention now", attention(request), "remarks")
    if not (dates := extent(store, scope)):
        words = "Nothing is posted for these dates."
        if not request.user:
            words += " Bring in groups and events with `subledger import`."
        return Page("Overview", describe(store, scope), [Notice(words), remarks])
    income, position = LinkedReport(request, "earned-premium", by), LinkedReport(request, "position", by)
    over, at = f"{dates[0]} to {dates[1]}", f"at {dates[1]}"
    tiles = [income.detail(line, note=over) for line in ("premiums_earned", "profit")]
    tiles += [position.detail(line, note=at) for line in ("liability", "margin", "cash")]
    pictures = gallery(result(income), liability(position))
    blocks: list[Block] = [Details("", tiles, "tiles"), *pictures[:2], remarks, *pictures[2:]]
    return Page("Overview", describe(store, scope), blocks, tabs=[lengths(request, by)])


def attention(request: PageRequest, every_book: bool = False) -> list[Detail]:
    """For every book, it leaves out what the checklist's own steps say."""
    details = []
    for item in request.remember("status", lambda: status_items(request.store)):
        if item.topic not in ON_THE_CHECKLIST if every_book else item.book in (None, request.book):
            named = every_book and item.book and len(request.store.books) > 1
            words = f"Book {item.book}. {item.detail}" if named else item.detail
            group = item.groups[0] if item.groups else None
            href = group and request.link("/group", group=group, portfolio=None, book=item.book)
            details.append(Detail(item.topic, words, href, f"Open {group}"))
    return details


def actions(request: PageRequest) -> Page:
    table = log(request.store)
    table.rows = list(table.rows)[::-1]
    table.notes = ["An action's number opens the overview as the ledger stood after it."]

    def link(row: Mapping[str, Cell], column: str) -> str | None:
        if column == "action":
            return request.link("/", **{"as-at": naming_action(int(str(row["action"])))})
        return None

    return Page("Log", table.subtitle, [paged(request, table, "action", link)], filtered=False)
