"""A statement, disclosure or trial balance, and two books side by side."""

from __future__ import annotations

from dataclasses import replace

from chart_of_accounts.layouts import layout, layout_names
from ledger.page import frame
from ledger.page.blocks import Block, Choice, Link, Notice, Page, Picture, Sheet, pager
from ledger.page.charts import waterfall
from ledger.page.reports import BRIDGE, Report
from ledger.page.visit import PAGE_SIZE, NotFound, Visit
from ledger.reports import catalogue
from postings.periods import MONTHS_IN

NO_PERIODS = "none"


def lengths(visit: Visit, chosen: str, optional: bool = False) -> list[Link]:
    """The tabs that choose how long a column's period is."""
    chosen = visit.store.settings.calendar.period if chosen == "period" else chosen
    names = {name: name.capitalize() for name in MONTHS_IN} | ({NO_PERIODS: "Total only"} if optional else {})
    return [Link(text, visit.here(by=name), name == chosen) for name, text in names.items()]


def report(visit: Visit, name: str) -> Page:
    if name == catalogue.ELIGIBILITY:
        return _eligibility(visit)
    if name not in (*catalogue.REPORTS, frame.TRIAL_BALANCE):
        raise NotFound(f"There is no report {name!r}. The menu lists them all.")
    periodic = name == frame.TRIAL_BALANCE or catalogue.has_periods(name)
    by = visit.length() if periodic else NO_PERIODS
    found = Report(visit, name, None if by == NO_PERIODS else by)
    sheets = [found.sheet()]
    if found.by and name in layout_names() and layout(name).columns:
        title = found.statement.title
        sheets = [Report(visit, name).sheet(f"{title}: By component"), found.sheet(f"{title}: By period")]
        sheets[0].table.notes = ()
    if name == frame.TRIAL_BALANCE:
        # As on the command line, the total is no row of the download, so that the rows can be added up.
        table = sheets[0].table
        *table.rows, total = table.rows
        table.footer, table.styles, sheets[0].look = [(None, *total[1:])], (), "statement accounts"
    tabs = [_roles(visit, name)] * (f"{name.removesuffix('-held')}-held" in catalogue.REPORTS)
    tabs += [lengths(visit, by, optional=True)] * periodic
    return Page(found.statement.title, found.statement.subtitle, [*sheets], tabs=tabs)


def _roles(visit: Visit, name: str) -> list[Link]:
    issued = name.removesuffix("-held")
    return [
        Link(text, visit.link(f"/reports/{each}", by=visit.query.get("by")), each == name)
        for text, each in (("Contracts issued", issued), ("Reinsurance held", f"{issued}-held"))
    ]


def _eligibility(visit: Visit) -> Page:
    table = catalogue.report_table(visit.balances, catalogue.ELIGIBILITY, visit.scope)
    rows = list(table.rows)
    table.rows = rows if visit.downloading else rows[visit.skipped : visit.skipped + PAGE_SIZE]
    table.hidden = ("approach",)
    table.notes = [
        *table.notes,
        "These figures are a projection and are not posted, so no journal lines lie behind them.",
    ]
    sheet = Sheet(
        table,
        lambda row, column: visit.link("/group", group=row["line"]) if column == "line" else None,
        pager=pager(visit, "group", len(rows)),
        empty="No group matches these filters.",
    )
    return Page(table.title, table.subtitle, [sheet])


def comparison(visit: Visit) -> Page:
    others = [book.name for number, book in visit.store.books.items() if number != visit.scope.book]
    if not others:
        words = "This ledger has one book. `subledger add-book` measures the same events under other policies."
        return Page("Compare books", "", [Notice(words)])
    # Choosing the other book in the filters turns the comparison round.
    other = visit.query["other"] if visit.query.get("other", visit.book) != visit.book else others[0]
    name = visit.query.get("report", "earned-premium")
    names = {
        key: label for key, label in (frame.STATEMENTS | frame.DISCLOSURES).items() if key != catalogue.ELIGIBILITY
    }
    names |= {f"{key}-held": f"{label}, held" for key, label in names.items() if f"{key}-held" in catalogue.REPORTS}
    both, bridge = Report(visit, name, other=other), Report(visit, BRIDGE, other=other)
    steps = [row for row in bridge.statement.rows if row.style == "total" or not row.empty]
    picture = Picture("From one profit to the other", waterfall(bridge.points(steps)))
    blocks: list[Block] = [picture, replace(bridge.sheet(), look="statement half"), both.sheet()]
    choices = [
        Choice("other", "Against", other, {book: book for book in others}),
        Choice("report", "Report", name, names),
    ]
    return Page("Compare books", both.statement.subtitle, blocks, choices)
