"""Budgets, which statements are set against. They post nothing."""

from __future__ import annotations

from ledger.store.schema.base import Imported, words


class BudgetLine(Imported, table=True):
    """A line of a statement over whole months, with the statement's sign, in the ledger's currency."""

    __tablename__ = "budget_line"
    report: str = words()
    line: str = words()
    book: str = words()  # blank for every book
    portfolio: str = words()
    tags: str = words()
    first_day: str = words()
    last_day: str = words()
    amount: int
