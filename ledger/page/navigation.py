"""What surrounds every page: the menu and the filters."""

from __future__ import annotations

from typing import NamedTuple

from ledger.page.blocks import Hyperlink
from ledger.page.page_request import FILTERS, PageRequest, address
from ledger.reports.scope import Scope, extent

# Past this many, a browser's list of suggestions is slow and no help. The list of groups has a search.
SUGGESTED = 500
TRIAL_BALANCE = "trial-balance"
STATEMENTS = {
    "position": "Financial position",
    "earned-premium": "Income statement",
    "summarised-margin": "Result by source",
    "cash-flow": "Cash flows",
    "roll-forward": "Roll-forward",
    "earned-premium-proof": "Proof of premium",
    "premiums": "Premiums",
    "pre-claims": "Pre-claims",
    "eligibility": "Eligibility",
}
DISCLOSURES = {
    "balance-sheet": "Balance sheet",
    "coverage-and-claims": "Coverage and claims",
    "measurement-components": "Components",
    "revenue": "Revenue",
    "new-business": "New business",
    "margin-release": "Margin release",
    "claims-development": "Claims development",
    "claims-paid": "Claims paid",
}
MENU = {
    "": {"/": "Overview", "/groups": "Groups", "/compare": "Compare books"},
    "Statements": {f"/reports/{name}": label for name, label in STATEMENTS.items()},
    "IFRS 17 disclosures": {f"/reports/{name}": label for name, label in DISCLOSURES.items()},
    "Ledger": {
        f"/reports/{TRIAL_BALANCE}": "Trial balance",
        "/journal": "Journal",
        "/accounts": "Accounts",
        "/log": "Log",
    },
}
PARENTS = {"/group": "/groups", "/account": "/accounts", "/entry": "/journal", "/event": "/journal"}


class Navigation(NamedTuple):
    request: PageRequest
    name: str
    closed: str
    menu: dict[str, list[Hyperlink]]
    books: list[str]
    portfolios: list[str]
    groups: list[str]
    periods: list[str]
    kept: dict[str, str]  # the rest of the address, which the filters' form sends again
    clear: str | None


def for_page(request: PageRequest) -> Navigation:
    store, closes = request.store, request.store.closes()
    here = f"/reports/{request.query.get('report')}" if request.path == "/figure" else request.path
    here = PARENTS.get(here, here).removesuffix("-held")
    menu = {
        heading: [
            Hyperlink(label, request.link(path, group=None) if path == "/groups" else request.link(path), path == here)
            for path, label in pages.items()
        ]
        for heading, pages in MENU.items()
    }
    groups = [name for (name,) in store.rows("SELECT DISTINCT name FROM contract_group LIMIT ?", SUGGESTED + 1)]
    kept = {name: value for name, value in request.query.items() if name not in (*FILTERS, "page", "format", "table")}
    narrowed = any(name != "book" for name in request.filters)
    return Navigation(
        request,
        store.settings.name or store.path.name,
        f"Closed through {closes[-1].end}" if closes else "No period is closed",
        menu,
        [book.name for book in store.books.values()],
        [
            name
            for (name,) in store.rows("SELECT DISTINCT portfolio FROM contract_group WHERE portfolio != '' ORDER BY 1")
        ],
        sorted(groups) if len(groups) <= SUGGESTED else [],
        _periods(request),
        kept,
        address(request.path, {"book": request.filters.get("book"), **kept}) if narrowed else None,
    )


def _periods(request: PageRequest) -> list[str]:
    """The years and the ledger's own periods, latest first."""
    calendar, dates = request.store.settings.calendar, extent(request.store, Scope(next(iter(request.store.books))))
    found = [p.name for length in ("year", None) for p in calendar.between(*dates, length)[::-1]] if dates else []
    return list(dict.fromkeys(found))[:SUGGESTED]
