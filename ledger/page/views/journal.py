"""The journal, a page at a time."""

from __future__ import annotations

from collections.abc import Iterator

from ledger.page.blocks import Choice, Page, Pager, TableCard, pager
from ledger.page.entries import in_order, matching
from ledger.page.page_request import PAGE_SIZE, PageRequest
from ledger.reports import journal as listings
from ledger.reports.scope import describe
from ledger.reports.table import Cell, Table
from ledger.store.journal_table import JOURNAL, entry_lines

# A search is paged this far. Its download has every match.
MOST_MATCHES = 10_000
COLUMNS = ("entry", "date", "event", "particulars", "group", "reference", "account", "name", "debit", "credit", "of")
HEADINGS = {"name": "", "particulars": "Type and memo", "reference": "Policy, claim"}


def journal(request: PageRequest) -> Page:
    store, scope, search = request.store, request.scope, request.query.get("search", "")
    if request.downloading:
        return Page("Journal", "", [TableCard(listings.journal(store, scope, search=search))])
    if search:
        entries, pages, notes = _searched(request, search)
    else:
        entries, count, what = in_order(request.balances, scope, request.skipped)
        pages, notes = pager(request, what, count), []
    rows = [row for entry in entries for row in _rows(request, entry)]
    styles = ["first" if row[0] else "later" for row in rows]
    sheet = TableCard(
        Table("Journal", COLUMNS, rows, headings=HEADINGS, hidden=["of"], styles=styles, notes=notes),
        lambda row, column: request.link("/entry", id=row["of"]) if column in ("debit", "credit") else None,
        pager=pages,
    )
    if search:
        sheet.empty = f"No entry in this book and these filters matches {search!r}. An amount must be given in full."
    box = Choice("search", "Search", search, hint="Id, policy, claim, memo or amount")
    return Page("Journal", describe(store, scope), [sheet], [box])


def _searched(request: PageRequest, search: str) -> tuple[list[int], Pager, list[str]]:
    end = min(request.skipped + PAGE_SIZE, MOST_MATCHES)
    found = matching(request.store, request.scope, search, end + 1)
    notes = ["Matches are in the order recorded."]
    if len(found) > MOST_MATCHES:
        notes.append(f"Only the first {MOST_MATCHES:,} are paged. Narrow the search, or download them all.")
    if end < len(found) <= MOST_MATCHES:
        pages = pager(request, f"More than {end:,} entries", None, more=True)
    else:
        pages = pager(request, "entry", min(len(found), MOST_MATCHES))
    return found[request.skipped : end], pages, notes


def _rows(request: PageRequest, entry: int) -> Iterator[tuple[Cell, ...]]:
    """Every entry has two lines or more, so what it says of its event is spread over the first two."""
    for number, line in enumerate(entry_lines(request.store, entry, entry, "").rows):
        row = dict(zip(JOURNAL, line, strict=True))
        about = [
            (row["entry"], row["date"], row["event"], row["type"], row["group"], row["policy"]),
            (None, row["late"], None, row["memo"], None, row["claim"]),
            (None,) * 6,
        ]
        yield *about[min(number, 2)], row["account"], row["name"], row["debit"], row["credit"], row["entry"]
