"""Claims development (IFRS 17 130): undiscounted claims by the year of accident and the years since."""

from __future__ import annotations

from collections import Counter
from datetime import date

from ledger.reports.balances import Balances, Term, lines_of, rules_for
from ledger.reports.figures import AMOUNT, Figure, Row, Statement, total
from ledger.reports.scope import Scope, describe, extent
from ledger.store.queries import listed
from ledger.store.store import Store
from postings.events import CLAIM_ORDER

ACCOUNTS = {
    "issued": ("claims_cash_flows", "claims_discount", "claims_risk"),
    "held": ("recoveries_cash_flows", "recoveries_discount", "recoveries_risk"),
}
NOTE = (
    "A claim's year is that of its first event, or its `incurred` date. A payment or revision that names no claim"
    " takes its group's year if the group's cover lies within one. Foreign claims include their exchange differences."
)


def _year(store: Store, day: str) -> str:
    """SQL for a date's fiscal year."""
    ahead = (13 - store.settings.calendar.first_month) % 12
    return f"CAST(strftime('%Y', {day}, 'start of month', '+{ahead} months') AS INTEGER)"


def accident_year(store: Store) -> str:
    """SQL for the year of accident of the event `e` in the entry `n`, or 0 if it cannot be told."""
    first = (
        "SELECT min(coalesce(c.incurred, c.date)) FROM event c INDEXED BY event_by_claim"
        f" WHERE c.group_name = e.group_name AND c.claim = e.claim AND c.type IN {listed(CLAIM_ORDER)}"
        " AND c.action_id <= n.action_id AND c.reverses IS NULL"
        " AND NOT EXISTS (SELECT 1 FROM event r WHERE r.reverses = c.id AND r.action_id < n.action_id AND c.id != e.id)"
    )
    start, end = _year(store, "coverage_start"), _year(store, "coverage_end")
    own = "e.incurred IS NOT NULL OR e.type IN ('claim_incurred', 'recovery_incurred')"
    return f"""coalesce(CASE WHEN e.claim IS NOT NULL THEN {_year(store, f"({first})")}
        WHEN {own} THEN {_year(store, "coalesce(e.incurred, e.date)")}
        ELSE (SELECT {start} FROM contract_group WHERE id = n.group_id AND {start} = {end}) END, 0)"""


def development(balances: Balances, name: str, scope: Scope, role: str, paid: bool = False) -> Statement:
    """The estimate of claims at the end of each year, or with `paid` the payments to date."""
    store, calendar = balances.store, balances.store.settings.calendar
    dates = extent(store, scope.to_date())
    scope = scope._replace(start=None, end=scope.end or (dates and dates[1]), role=role)
    claims, discount, risk = (
        Term(scope, store.chart.codes([key]), 1 if role == "held" else -1) for key in ACCOUNTS[role]
    )
    payments = rules_for(store, ["claim_paid", "recovery_received"])
    sql, values = claims.on_lines(store)
    year_of = accident_year(store)
    moved: Counter[tuple[int, int, bool]] = Counter()
    wanted = f"SELECT {year_of}, {_year(store, 'n.date')}, n.rule_id, sum(l.amount) FROM {lines_of(scope, True)}"
    for accident, year, rule, amount in store.rows(f"{wanted} WHERE {sql} GROUP BY 1, 2, 3", *values):
        moved[accident, year, rule in payments] += claims.sign * amount
    last = calendar.fiscal_year(scope.end) if scope.end else 0
    accidents = sorted({accident for accident, _, _ in moved}, key=lambda year: year or last + 1)
    ages = range(last - min((year for year in accidents if year), default=last) + 1)

    def to_date(accident: int, year: int, of_payments: bool) -> Figure:
        amount = sum(value for (a, y, p), value in moved.items() if a == accident and y <= year and p == of_payments)
        end = min(calendar.named(str(year)).end, scope.end or date.max)
        rules = payments if of_payments else frozenset(store.rules.by_id) - payments
        figure = Figure(
            amount, (claims._replace(scope=scope._replace(end=end), rules=rules, condition=f"{year_of} = {accident}"),)
        )
        return figure.negated() if of_payments else figure

    rows = []
    for accident in accidents:
        cells = [to_date(accident, accident + age, paid) if 0 < accident <= last - age else None for age in ages]
        incurred, settled = to_date(accident, last, False), to_date(accident, last, True)
        totals = [settled] if paid else [incurred, settled, total([incurred, settled.negated()])]
        rows.append(Row(str(accident or "unattributed"), str(accident or "Not tied to a year"), [*cells, *totals]))
    columns = {f"year_{age + 1}": f"Year {age + 1}" for age in ages}
    columns |= (
        {AMOUNT: "Paid to date"} if paid else {"incurred": "Latest estimate", "paid": "Paid to date", AMOUNT: "Unpaid"}
    )
    sums = [None if index < len(ages) else total(row.figures[index] for row in rows) for index in range(len(columns))]
    rows.append(Row("total", "All years", sums, "total"))
    if not paid:
        blank = [None] * (len(columns) - 1)
        less, plus = (Figure(balances.value(term), (term,)) for term in (discount, risk))
        rows += [Row("discount", "Discount", [*blank, less]), Row("risk", "Risk adjustment", [*blank, plus])]
        label = "Recoveries on incurred claims" if role == "held" else "Liability for incurred claims"
        rows.append(Row("incurred_claims", label, [*blank, total([sums[-1], less, plus])], "total"))
    title = (
        f"{'Claims paid' if paid else 'Claims development'},"
        f" {'reinsurance held' if role == 'held' else 'contracts issued'} (IFRS 17 130)"
    )
    return Statement(name, title, describe(store, scope, True), store.settings.currency, columns, rows, [NOTE])
