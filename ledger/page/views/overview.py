"""The overview, and the log of actions."""

from __future__ import annotations

from ledger.page.blocks import Block, Detail, Details, Notice, Page, TableCard
from ledger.page.page_request import PAGE_SIZE, PageRequest
from ledger.page.paging import pager
from ledger.page.pictures import gallery, liability, result
from ledger.page.reports import LinkedReport
from ledger.page.views.statements import lengths
from ledger.reports.as_at import naming_action
from ledger.reports.scope import describe, extent
from ledger.service.browsing import status_items
from ledger.service.reporting import log

CHARTED = 24


def overview(request: PageRequest) -> Page:
    store, scope, by = request.store, request.scope, request.length(CHARTED)
    attention = _attention(request)
    if not (dates := extent(store, scope)):
        words = "Nothing is posted for these dates. Bring in groups and events with `subledger import`."
        return Page("Overview", describe(store, scope), [Notice(words), attention])
    income, position = LinkedReport(request, "earned-premium", by), LinkedReport(request, "position", by)
    over, at = f"{dates[0]} to {dates[1]}", f"at {dates[1]}"
    tiles = [income.detail(line, note=over) for line in ("premiums_earned", "profit")]
    tiles += [position.detail(line, note=at) for line in ("liability", "margin", "cash")]
    pictures = gallery(result(income), liability(position))
    blocks: list[Block] = [Details("", tiles, "tiles"), *pictures[:2], attention, *pictures[2:]]
    return Page("Overview", describe(store, scope), blocks, tabs=[lengths(request, by)])


def _attention(request: PageRequest) -> Details:
    details = []
    for item in request.remember("status", lambda: status_items(request.store)):
        if item.book in (None, request.book):
            href = request.link("/group", group=item.groups[0], portfolio=None) if item.groups else None
            details.append(Detail(item.topic, item.detail, href, f"Open {item.groups[0]}" if item.groups else ""))
    return Details("What is closed, and what needs attention now", details, "remarks")


def actions(request: PageRequest) -> Page:
    table = log(request.store)
    rows = list(table.rows)[::-1]
    table.rows = rows if request.downloading else rows[request.skipped : request.skipped + PAGE_SIZE]
    table.notes = ["An action's number opens the overview as the ledger stood after it."]
    sheet = TableCard(
        table,
        lambda row, column: (
            request.link("/", **{"as-at": naming_action(int(str(row["action"])))}) if column == "action" else None
        ),
        pager=pager(request, "action", len(rows)),
    )
    return Page("Log", table.subtitle, [sheet], filtered=False)
