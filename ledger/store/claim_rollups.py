"""Each claim's date of loss, and the cells of the triangles, as SQL. `claim_upkeep` keeps them up to date.

They hold the ledger as it is now. A question about an earlier action goes to the events and the lines instead.
"""

from __future__ import annotations

from postings.events import CLAIM_ORDER, acting_as, with_claim_effect


def _among(column: str, words: tuple[str, ...]) -> str:
    return f"{column} IN ({', '.join(map(repr, words))})"


def fiscal_year(day: str) -> str:
    """SQL for the fiscal year of a column of dates."""
    first_month = "(SELECT nullif(CAST(value AS INTEGER), 1) FROM setting WHERE name = 'fiscal_year_start')"
    return f"(CAST({day} AS INTEGER) + coalesce(CAST(substr({day}, 6, 2) AS INTEGER) >= {first_month}, 0))"


def loss_evidence(reversed_by: str = "") -> str:
    """SQL for what the event `c` says of its claim's date of loss: a rank and a date, of which the least decides.

    The ranks are 0 for an `incurred` date and 1 for a row's own date, or 2 and 3 once the row is reversed.
    """
    is_reversed = f"EXISTS (SELECT 1 FROM event r WHERE r.reverses = c.id {reversed_by})"
    return f"(2 * {is_reversed} + (c.incurred IS NULL)) || coalesce(c.incurred, c.date)"


def accident_year_given(date_of_loss: str) -> str:
    """SQL for the accident year of the event `e` in the entry `n`, or 0 if it cannot be told."""
    own = f"e.incurred IS NOT NULL OR {_among('e.type', acting_as('claim_incurred'))}"
    start, end = fiscal_year("coverage_start"), fiscal_year("coverage_end")
    of_group = f"SELECT coverage_start FROM contract_group WHERE id = n.group_id AND {start} = {end}"
    day = f"coalesce({date_of_loss}, iif({own}, coalesce(e.incurred, e.date), ({of_group})))"
    return f"coalesce({fiscal_year(day)}, 0)"


NAMES_A_CLAIM = f"c.claim IS NOT NULL AND c.close_id IS NULL AND {_among('c.type', tuple(CLAIM_ORDER))}"

# The accounts that the triangles add up, besides those on the line for unpaid claims and the cash from salvage.
_KEYS = ("recoveries_cash_flows", "ceded_ibnr", "claims_paid_before")
_ACCOUNTS = f"""SELECT code FROM account
    WHERE line = 'claims_cash_flows' OR {_among("replace(key, 'standard:', '')", _KEYS)}"""
_SALVAGE = f"SELECT id FROM rule WHERE {_among('event', with_claim_effect('salvages'))}"
IN_TRIANGLES = f"(account IN ({_ACCOUNTS}) OR rule_id IN ({_SALVAGE}))"


def cells(entries: str, wanted: str = "1") -> str:
    return f"""
        SELECT n.book_id, n.group_id, {accident_year_given("k.date_of_loss")}, substr(n.date, 1, 7), l.account,
            n.rule_id, {{sign}} * sum(l.amount)
        FROM {entries} LEFT JOIN claim_loss k ON k.group_name = e.group_name AND k.claim = e.claim
        WHERE {IN_TRIANGLES} AND {wanted}
        GROUP BY 1, 2, 3, 4, 5, 6 HAVING sum(l.amount)"""


BY_ENTRY = "entry n NOT INDEXED CROSS JOIN line l ON l.entry_id = n.id CROSS JOIN event e ON e.id = n.event_id"
BY_CLAIM = """event e INDEXED BY event_by_claim
    CROSS JOIN entry n INDEXED BY entry_by_event ON n.event_id = e.id CROSS JOIN line l ON l.entry_id = n.id"""

CLAIM_LOSS = f"""
    SELECT group_name, claim, CAST(substr(evidence, 1, 1) AS INTEGER), substr(evidence, 2) FROM (
        SELECT group_name, claim, min({loss_evidence()}) AS evidence FROM event c
        WHERE {NAMES_A_CLAIM} AND c.reverses IS NULL GROUP BY 1, 2)"""
CLAIMS_TOTAL = cells(BY_ENTRY).format(sign=1)
