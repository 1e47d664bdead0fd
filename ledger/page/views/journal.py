"""The journal, a page at a time."""

from __future__ import annotations

from ledger.page.blocks import Choice, Page, Sheet, pager
from ledger.page.entries import in_order, matching
from ledger.page.visit import PAGE_SIZE, Visit
from ledger.reports import journal as listings
from ledger.reports.scope import describe
from ledger.reports.table import Cell, Table

# Of an entry's later lines, only these are shown, so that the eye finds where each entry starts.
OWN = ("account", "name", "debit", "credit")
ORDER = ("entry", "date", "event", "type", "group", *OWN, "policy", "claim", "memo", "late")


def journal(visit: Visit) -> Page:
    store, scope, search = visit.store, visit.scope, visit.query.get("search", "")
    if visit.downloading:
        return Page("Journal", "", [Sheet(listings.journal(store, scope, search=search))])
    skipped = visit.skipped
    if search:
        found = matching(store, scope, search, skipped + PAGE_SIZE + 1)
        entries, more = found[skipped : skipped + PAGE_SIZE], len(found) > skipped + PAGE_SIZE
        pages = pager(visit, "Matches in the order recorded", None, True) if more else pager(visit, "entry", len(found))
    else:
        entries, count, what = in_order(visit.balances, scope, skipped)
        pages = pager(visit, what, count)
    rows: list[list[Cell]] = []
    styles = []
    for entry in entries:
        for number, line in enumerate(listings.entry_lines(store, entry, entry, "").rows):
            row = dict(zip(listings.JOURNAL, line, strict=True))
            rows.append([row[name] if not number or name in OWN else None for name in ORDER] + [row["entry"]])
            styles.append("later" if number else "first")
    sheet = Sheet(
        Table("Journal", (*ORDER, "of"), rows, headings={"name": "", "late": ""}, hidden=["of"], styles=styles),
        lambda row, column: visit.link("/entry", id=row["of"]) if column in ("debit", "credit") else None,
        pager=pages,
    )
    if search:
        sheet.empty = f"No entry in this book and these filters matches {search!r}. An amount must be given in full."
    box = Choice("search", "Search", search, hint="Id, policy, claim, memo or amount")
    return Page("Journal", describe(store, scope), [sheet], [box])
