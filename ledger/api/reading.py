"""The methods that read the books. Each gives a DataFrame whose money is Decimal."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from ledger.api.base import Base
from ledger.reports.balances import Balances
from ledger.reports.scope import Filters, resolve

if TYPE_CHECKING:
    import pandas as pd

    from ledger.reports.explain import Explanation


class Reading(Base):
    def report(self, name: str, *, by: str | None = None, **filters: Unpack[Filters]) -> pd.DataFrame:
        """A report, with the columns line, label and amount. `by` adds a column for each month, quarter or year."""
        from ledger.reports.catalogue import report_table

        with self._store.reading() as store:
            return report_table(Balances(store), name, resolve(store, filters), by).frame()

    def trial_balance(self, *, by: str | None = None, **filters: Unpack[Filters]) -> pd.DataFrame:
        """Each account's opening balance, debits, credits and closing balance. Debit balances are positive."""
        from ledger.reports.accounts import trial_balance_table

        with self._store.reading() as store:
            return trial_balance_table(Balances(store), resolve(store, filters), by).frame()

    def journal(self, *, account: str | None = None, search: str = "", **filters: Unpack[Filters]) -> pd.DataFrame:
        """One row for each line. `search` looks in ids, policies, claims, memos and amounts."""
        from ledger.reports.accounts import accounts_named
        from ledger.reports.journal import journal

        with self._store.reading() as store:
            scope = resolve(store, filters)
            return journal(store, scope, accounts_named(store, account, scope)[0] if account else (), search).frame()

    def t_accounts(self, *accounts: str, **filters: Unpack[Filters]) -> pd.DataFrame:
        """The debits and credits of some accounts, or of all that have any, with a running balance."""
        from ledger.reports.accounts import accounts_named, t_account_table, t_accounts

        with self._store.reading() as store:
            scope = resolve(store, filters)
            codes = tuple(code for name in accounts for code in accounts_named(store, name, scope)[0])
            return t_account_table(store, scope, t_accounts(Balances(store), scope, codes)).frame()

    def trace(self, account: str, **filters: Unpack[Filters]) -> pd.DataFrame:
        """The events behind an account or a statement line. Their amounts, debits positive, add up to it."""
        from ledger.reports.accounts import accounts_named
        from ledger.reports.journal import trace

        with self._store.reading() as store:
            scope = resolve(store, filters)
            return trace(store, scope, *accounts_named(store, account, scope)).frame()

    def explain(self, event_or_entry: str, *, book: str | None = None) -> Explanation:
        """An event's source row or workings, rule and lines. Print it to read it."""
        from ledger.reports.explain import explain

        with self._store.reading() as store:
            return explain(store, event_or_entry, book)

    def compare(
        self, first: str, second: str, report: str = "earned-premium", **filters: Unpack[Filters]
    ) -> pd.DataFrame:
        """A report in two books, with the second less the first. The report `bridge` leads between their profits."""
        from ledger.reports.catalogue import bridge, compare

        with self._store.reading() as store:
            scope, other = resolve(store, filters | {"book": first}), store.book_id(second)
            balances = Balances(store)
            found = bridge(balances, scope, other) if report == "bridge" else compare(balances, report, scope, other)
            return found.table().frame()

    def accounts(self) -> pd.DataFrame:
        """The ledger's own copy of the chart of accounts."""
        from ledger.reports.accounts import chart_table

        with self._store.reading() as store:
            return chart_table(store.chart).frame()

    def status(self) -> pd.DataFrame:
        """What is closed, pending, late and not yet exported, and what looks wrong."""
        from ledger.reports.status import status

        with self._store.reading() as store:
            return status(store).frame()

    def log(self) -> pd.DataFrame:
        """Every action that wrote to the ledger: who, when, why, and the seal after it."""
        from ledger.reports.status import log

        with self._store.reading() as store:
            return log(store).frame()
