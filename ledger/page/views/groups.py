"""The list of groups, and one group with its four pictures."""

from __future__ import annotations

from collections.abc import Mapping

from chart_of_accounts.chart import CLAIMS, COVERAGE
from ledger.page import pictures
from ledger.page.blocks import Block, Choice, Fact, Facts, Link, Page, Sheet, pager
from ledger.page.views.statements import lengths
from ledger.page.visit import PAGE_SIZE, NotFound, Visit
from ledger.reports.scope import describe
from ledger.reports.table import Cell, Table
from ledger.store.queries import place_of

CHARTED = 24
COLUMNS = ("group", "portfolio", "role", "approach", "coverage_start", "coverage_end", "currency")
# Lines of the statement of position, with their accounts and the side that is positive.
BALANCES = {"liability": ((*COVERAGE, *CLAIMS), -1), "reinsurance_asset": (("reinsurance_asset",), 1)}


def listing(visit: Visit) -> Page:
    store, scope, search = visit.store, visit.scope, visit.query.get("search", "")
    names = {each.name for each in scope.groups(store)}
    groups = [g for name, g in store.groups.items() if name in names and search.casefold() in name.casefold()]
    moved = {account for account, _ in visit.balances.totals(scope.to_date())}
    balances = []
    for keys, sign in BALANCES.values():
        codes = tuple(moved.intersection(store.chart.codes(keys)))
        balances.append((sign, visit.balances.by_group(scope.to_date(), codes) if codes else {}))
    book, money = store.books[scope.book], store.settings.currency.decimal
    rows = (
        (
            *(g.name, g.portfolio, g.role, book.policies_for(g.portfolio).approach.replace("_", " ")),
            *(g.coverage_start, g.coverage_end, g.currency.code),
            *(money(sign * debits[g.name]) if g.name in debits else None for sign, debits in balances),
        )
        for g in (groups if visit.downloading else groups[visit.skipped : visit.skipped + PAGE_SIZE])
    )

    def link(row: Mapping[str, Cell], column: str) -> str | None:
        return visit.link("/figure", report="position", line=column, group=row["group"]) if column in BALANCES else None

    home = store.settings.currency.code
    headings = {
        "currency": "Own currency",
        "liability": f"Liability, {home}",
        "reinsurance_asset": f"Reinsurance asset, {home}",
    }
    empty = "No group matches these filters." if store.groups else "There are no groups yet. Import a groups table."
    sheet = Sheet(
        Table("Groups", (*COLUMNS, *BALANCES), rows, headings=headings),
        link,
        pager=pager(visit, "group", len(groups)),
        empty=empty,
    )
    return Page(
        "Groups", describe(store, scope, True), [sheet], [Choice("search", "Search", search, hint="Part of a name")]
    )


def group(visit: Visit) -> Page:
    store = visit.store
    if "group" not in visit.filters:
        return listing(visit)
    if visit.filters["group"] not in store.groups:
        raise NotFound(
            f"There is no group {visit.filters['group']!r}. Groups, in the menu, lists them and has a search."
        )
    found, by = store.groups[visit.filters["group"]], visit.length(CHARTED)
    policies = store.books[visit.scope.book].policies_for(found.portfolio)
    source = store.rows("SELECT source_id, row FROM contract_group WHERE id = ?", found.id).fetchone()
    facts = [
        Fact("Portfolio", found.portfolio, visit.link("/groups", group=None, portfolio=found.portfolio)),
        Fact("Role", "Reinsurance held" if found.held else "Contracts issued"),
        Fact("Approach", policies.approach.replace("_", " ").capitalize()),
        Fact("Cover", f"{found.coverage_start} to {found.coverage_end}"),
        Fact("Currency", found.currency.code),
        Fact("Curve", found.curve),
        Fact("Pattern", found.pattern),
        *(Fact("Underlying", name, visit.link("/group", group=name, portfolio=None)) for name in found.underlying),
        Fact("Source", place_of(store, *source)),
    ]
    blocks: list[Block] = [
        Facts("", [fact for fact in facts if fact.value], "strip"),
        *pictures.gallery(
            pictures.premiums_and_claims(visit, by, found.held),
            pictures.margin(visit, by),
            pictures.components(visit, by, found.held),
            pictures.opening_to_closing(visit, found.held),
        ),
    ]
    back = Link("Groups", visit.link("/groups", group=None))
    return Page(found.name, describe(store, visit.scope), blocks, tabs=[lengths(visit, by)], back=back)
