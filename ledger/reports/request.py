"""What a report is asked for."""

from __future__ import annotations

from typing import NamedTuple

from ledger.store.selection import Scope

HELD = "-held"


class ReportRequest(NamedTuple):
    name: str
    scope: Scope
    by: str | None = None  # the length of the periods that have a column each

    @property
    def role(self) -> str:
        """For a report that comes twice: once for contracts issued, and once for reinsurance held."""
        return "held" if self.name.endswith(HELD) else "issued"

    @property
    def contracts(self) -> str:
        return "reinsurance held" if self.role == "held" else "contracts issued"
