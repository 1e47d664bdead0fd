"""Groups of contracts."""

from __future__ import annotations

from ledger.store.schema.base import (
    Imported,
    words,
)


class ContractGroup(Imported, table=True):
    """A version of a group. The latest of a name is in force."""

    __tablename__ = "contract_group"
    name: str = words()
    portfolio: str = words()
    coverage_start: str = words()
    coverage_end: str = words()
    currency: str = words()
    digits: int
    role: str = words()
    pattern: str = words()
    curve: str = words()
    underlying: str = words()
    recovery_share: str = words()
    treaty: str | None = words()  # the treaty that made it
    retroactive: int | None
