"""The methods that auditors use. Each gives a DataFrame whose `attrs["notes"]` state how it was made."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from ledger.api.base import Base
from ledger.reports.scope import Filters, resolve

if TYPE_CHECKING:
    import pandas as pd

    from ledger.reports.table import Table


class Auditing(Base):
    def journal_tests(self, *tests: str, **filters: Unpack[Filters]) -> pd.DataFrame:
        """Manual, late, reversed and round-sum entries, likely duplicates and gaps in numbering, or only some tests."""
        from ledger.audit.journal_tests import journal_tests

        with self._store.reading() as store:
            return _with_notes(journal_tests(store, resolve(store, filters), tests))

    def sample(self, account: str, *, size: int = 25, seed: int = 1, **filters: Unpack[Filters]) -> pd.DataFrame:
        """A monetary-unit sample of the events behind an account or a statement line, with their files and rows."""
        from ledger.audit.sampling import sample

        with self._store.reading() as store:
            return _with_notes(sample(store, resolve(store, filters), account, size, seed))


def _with_notes(table: Table) -> pd.DataFrame:
    frame = table.frame()
    frame.attrs["notes"] = list(table.notes)
    return frame
