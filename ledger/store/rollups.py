"""Each roll-up, as a query of what it sums.

`verify` proves the table against its query, and an upgrade fills a new table from it. A query gives the table's columns
in order, and comes after any roll-up that it reads.
"""

FROM_HISTORY = {
    "group_total": """
        SELECT n.book_id, substr(n.date, 1, 7) AS month, n.group_id, l.account, n.rule_id, n.action_id,
            sum(max(l.amount, 0)), sum(max(-l.amount, 0)), coalesce(sum(l.original), 0), count(*)
        FROM line l JOIN entry n ON n.id = l.entry_id
        GROUP BY 1, 2, 3, 4, 5, 6""",
    "portfolio_total": """
        SELECT t.book_id, t.month, coalesce(g.portfolio, ''), coalesce(g.role, 'issued'), t.account, t.rule_id,
            t.action_id, sum(t.debit), sum(t.credit), sum(t.lines)
        FROM group_total t LEFT JOIN contract_group g ON g.id = t.group_id
        GROUP BY 1, 2, 3, 4, 5, 6, 7""",
}
