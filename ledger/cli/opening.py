"""Opening the ledger for a command."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ledger.cli.relay import relayed_output
from ledger.cli.terminal import Progress, tell
from ledger.service.files import free_target
from ledger.service.maintaining import verify
from ledger.service.opening import closing_after, open_ledger
from ledger.store.store import Store


def waiting(message: str) -> None:
    tell(message, aside=True)


@contextmanager
def opened(db: Path, output: Path | None = None) -> Iterator[Store]:
    """For a command that writes. `output` is a file that it will write too, which is checked first."""
    progress = Progress()
    with closing_after(open_ledger(db, on_wait=waiting, on_progress=progress.show)) as store:
        try:
            if output:
                free_target(store, output)
            yield store
        except (LookupError, TypeError, ValueError, AttributeError):
            # Damage that SQLite cannot see shows up as nonsense. If that is the cause, say so.
            verify(store)
            raise
        finally:
            progress.clear()


@contextmanager
def viewing(db: Path, output: Path | None = None) -> Iterator[Store]:
    """One consistent view, in which a listing can stream. Say any notices after the block, so that they follow it."""
    with relayed_output(), opened(db, output) as store, store.reading():
        yield store
