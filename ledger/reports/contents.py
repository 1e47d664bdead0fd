"""What a book holds, which decides the reports that a menu offers for it. Any report can still be asked for."""

from __future__ import annotations

from typing import NamedTuple

from ledger.reports.balances import Balances
from ledger.store.selection import Scope
from postings.configuration import Book
from postings.policies import PAA

DAYS_IN_A_LONG_YEAR = 366


class Contents(NamedTuple):
    book: Book
    approaches: frozenset[str]  # of its groups
    events: frozenset[str]  # the types that it has posted
    accounts: frozenset[str]  # the keys of those with entries
    holds_reinsurance: bool
    long_cover: bool  # whether any group's cover runs for over a year

    @property
    def beyond_premium_allocation(self) -> bool:
        return bool(self.approaches - {PAA})

    @property
    def of_the_papers(self) -> bool:
        """Whether it follows one of the staff papers, or policies of its own, and so may want their presentations."""
        return self.book.preset.partition("-")[0] in ("paa", "bba", "")


def contents_of(balances: Balances, book: int) -> Contents:
    store, moved = balances.store, balances.totals(Scope(book))
    groups, held = store.groups.values(), store.books[book]
    return Contents(
        book=held,
        approaches=frozenset(held.policies_for(name).approach for name in {group.portfolio for group in groups}),
        events=frozenset(store.rules.by_id[rule].event for _, rule in moved),
        accounts=frozenset(store.chart.by_code[code].key for code, _ in moved),
        holds_reinsurance=any(group.held for group in groups),
        long_cover=any((group.coverage_end - group.coverage_start).days >= DAYS_IN_A_LONG_YEAR for group in groups),
    )
