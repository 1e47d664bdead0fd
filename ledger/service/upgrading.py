"""Giving a ledger what a later release adds."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ledger.store.store import Store

if TYPE_CHECKING:
    from ledger.store.upgrading import Upgrade


def upgrade(store: Store, *, dry_run: bool = False, by: str | None = None) -> Upgrade | None:
    """Give the ledger today's format, accounts and rules, as its next write would. None if it has them already."""
    from ledger.store.writing import Transaction

    with Transaction(store, "upgrade", by, dry_run).open() as transaction:
        changes = transaction.upgrade()
        if changes and not dry_run:
            transaction.commit()
        return changes
