"""The terms of reinsurance treaties."""

from __future__ import annotations

from ledger.store.schema.base import Imported, words


class Treaty(Imported, table=True):
    """A version of a treaty. The latest of a name whose import stands is in force."""

    name: str = words()
    kind: str = words()
    coverage_start: str = words()
    coverage_end: str = words()
    basis: str = words()
    counterparty: str | None = words()
    covers: str | None = words()
    share: str | None = words()
    commission: str | None = words()
    retention: int | None
    claim_limit: int | None
    premium: int | None
    reinstatements: int | None
    applies_in_order: int | None
