"""The overview, and the log of actions."""

from __future__ import annotations

from ledger.page.blocks import Block, Fact, Facts, Notice, Page, Sheet, pager
from ledger.page.pictures import gallery, liability, result
from ledger.page.reports import Report
from ledger.page.views.statements import lengths
from ledger.page.visit import PAGE_SIZE, Visit
from ledger.reports.scope import describe, extent
from ledger.reports.status import log, status_items

CHARTED = 24


def overview(visit: Visit) -> Page:
    store, scope, by = visit.store, visit.scope, visit.length(CHARTED)
    attention = _attention(visit)
    if not (dates := extent(store, scope)):
        words = "Nothing is posted for these dates. Bring in groups and events with `subledger import`."
        return Page("Overview", describe(store, scope), [Notice(words), attention])
    income, position = Report(visit, "earned-premium", by), Report(visit, "position", by)
    over, at = f"{dates[0]} to {dates[1]}", f"at {dates[1]}"
    tiles = [income.fact(line, note=over) for line in ("premiums_earned", "profit")]
    tiles += [position.fact(line, note=at) for line in ("liability", "margin", "cash")]
    pictures = gallery(result(income), liability(position))
    blocks: list[Block] = [Facts("", tiles, "tiles"), *pictures[:2], attention, *pictures[2:]]
    return Page("Overview", describe(store, scope), blocks, tabs=[lengths(visit, by)])


def _attention(visit: Visit) -> Facts:
    facts = []
    for item in visit.remember("status", lambda: status_items(visit.store)):
        if item.book in (None, visit.book):
            href = visit.link("/group", group=item.groups[0], portfolio=None) if item.groups else None
            facts.append(Fact(item.topic, item.detail, href, f"Open {item.groups[0]}" if item.groups else ""))
    return Facts("What is closed, and what needs attention now", facts, "remarks")


def actions(visit: Visit) -> Page:
    table = log(visit.store)
    rows = list(table.rows)[::-1]
    table.rows = rows if visit.downloading else rows[visit.skipped : visit.skipped + PAGE_SIZE]
    table.notes = ["An action's number opens the overview as the ledger stood after it."]
    sheet = Sheet(
        table,
        lambda row, column: visit.link("/", **{"as-at": row["action"]}) if column == "action" else None,
        pager=pager(visit, "action", len(rows)),
    )
    return Page("Log", table.subtitle, [sheet], filtered=False)
