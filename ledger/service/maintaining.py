"""Looking after the file: proving it, and copying it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ledger.service.files import PathLike
from ledger.store.database import new_file, plain_errors
from ledger.store.store import Store

if TYPE_CHECKING:
    from ledger.outcomes import Verification


def verify(store: Store, *, seal: str | None = None, replay: bool = False) -> Verification:
    """Prove the file, or raise `VerificationFailed`. `replay` also derives every close again from the facts."""
    from ledger.outcomes import Verification
    from ledger.store.verifying import verify_file

    with store.reading():
        records, latest = verify_file(store, seal)
        if not replay:
            return Verification(records, latest)
        from ledger.bookkeeping.close import replaying

        books = replaying.replay(store)
        same, superseded = sum(book.same for book in books), sum(book.superseded for book in books)
        return Verification(records, latest, same, superseded, [said for book in books for said in book.notices()])


def backup(store: Store, path: PathLike) -> None:
    """Make a consistent copy, even while the ledger is in use. It never replaces a file."""
    from ledger.store.copying import copy_into

    target = Path(path)
    with store.reading(), plain_errors(target), new_file(target, replace=False) as partial:
        copy_into(store, partial)
