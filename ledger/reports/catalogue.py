"""Every report by name, and two books side by side."""

from __future__ import annotations

from chart_of_accounts import suggest
from chart_of_accounts.layouts import layout, layout_names
from ledger.errors import LedgerError
from ledger.output.table import Table
from ledger.reports.balances import Balances
from ledger.reports.figures import AMOUNT, Figure, Row, Statement, total
from ledger.reports.scope import Scope, describe
from ledger.reports.statements import statement
from postings.policies import CHOICES, spelt

STATEMENTS = (
    "position",
    "earned-premium",
    "summarised-margin",
    "cash-flow",
    "roll-forward",
    "earned-premium-proof",
    "premiums",
    "pre-claims",
)
DISCLOSURES = (
    "balance-sheet",
    *(
        name + held
        for held in ("", "-held")
        for name in (
            "coverage-and-claims",
            "measurement-components",
            "revenue",
            "new-business",
            "margin-release",
            "claims-development",
            "claims-paid",
        )
    ),
)
# The one report that is a listing of groups, not a sum of journal lines.
ELIGIBILITY = "eligibility"
REPORTS = (*STATEMENTS, ELIGIBILITY, *DISCLOSURES)


def has_periods(name: str) -> bool:
    """Whether a report can have a column for each period. The others have years of their own."""
    return name == "balance-sheet" or name in layout_names()


def build(balances: Balances, name: str, scope: Scope, by: str | None = None) -> Statement:
    """A statement or a disclosure."""
    if name not in (*STATEMENTS, *DISCLOSURES):
        raise LedgerError(f"There is no statement {name!r}. {suggest(name, list(REPORTS))}")
    if by and not has_periods(name):
        raise LedgerError(f"The report {name} is drawn up at one date, so it has no column for each period.")
    if name in layout_names():
        return statement(balances, layout(name), scope, by)
    role = "held" if name.endswith("-held") else "issued"
    if name == "balance-sheet":
        from ledger.reports.balance_sheet import balance_sheet

        return balance_sheet(balances, name, scope, by)
    if name.startswith("margin-release"):
        from ledger.reports.margin_release import margin_release

        return margin_release(balances, name, scope, role)
    from ledger.reports.development import development

    return development(balances, name, scope, role, paid=name.startswith("claims-paid"))


def report_table(balances: Balances, name: str, scope: Scope, by: str | None = None) -> Table:
    if name != ELIGIBILITY:
        return build(balances, name, scope, by).table()
    if by or scope.where:
        raise LedgerError("Eligibility is judged group by group, so it takes neither --by nor --where.")
    from ledger.reports.eligibility import eligibility

    return eligibility(balances.store, scope)


def compare(balances: Balances, name: str, scope: Scope, other: int) -> Statement:
    """A report in two books, line by line. The amount is the second less the first."""
    store = balances.store
    if other == scope.book:
        raise LedgerError("Name two different books to compare.")
    first, second = (build(balances, name, scope._replace(book=book)) for book in (scope.book, other))
    lines = {row.line: row for row in (*second.rows, *first.rows)}
    rows = []
    for line in dict.fromkeys(row.line for row in (*first.rows, *second.rows)):
        one, two = (found.figure(line) or Figure() for found in (first, second))
        rows.append(Row(line, lines[line].label, [one, two, total([two, one.negated()])], lines[line].style))
    columns = {"first": store.books[scope.book].name, "second": store.books[other].name, AMOUNT: "Difference"}
    subtitle = first.subtitle.replace(
        f"Book {columns['first']}", f"Books {columns['first']} and {columns['second']}", 1
    )
    return Statement(name, first.title, subtitle, first.currency, columns, rows)


def bridge(balances: Balances, scope: Scope, other: int) -> Statement:
    """From one book's profit to the other's, by the lines that differ."""
    store, both = balances.store, compare(balances, "earned-premium", scope, other)
    keys = [row.line for row in both.rows]
    steps = [Row(r.line, r.label, r.figures[2:]) for r in both.rows[: keys.index("profit")] if r.style != "total"]
    ends = [
        Row(f"profit_{key}", f"Profit in {both.columns[key]}", [both.figure("profit", key)], "total")
        for key in ("first", "second")
    ]
    ours, theirs = store.books[scope.book], store.books[other]
    differing: dict[str, list[str]] = {}
    for portfolio in sorted({group.portfolio for group in scope.groups(store)}):
        for policy, one, two in zip(CHOICES, ours.policies_for(portfolio), theirs.policies_for(portfolio), strict=True):
            if one != two:
                said = f"{policy} is {spelt(one)} in {ours.name} and {spelt(two)} in {theirs.name}"
                differing.setdefault(said, []).append(portfolio)
    notes = [
        f"The policy {said} ({', '.join(names[:5])}{', ...' * (len(names) > 5)})." for said, names in differing.items()
    ]
    rows = [ends[0], *steps, ends[1]]
    return Statement(
        "bridge",
        "Bridge between the two profits",
        describe(store, scope).replace(f"Book {ours.name}", f"From {ours.name} to {theirs.name}", 1),
        both.currency,
        {AMOUNT: "Amount"},
        rows,
        notes,
    )
