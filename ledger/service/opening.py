"""Making a ledger, and opening one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ledger.service.files import PathLike
from ledger.store.store import WAIT_SECONDS, Store

Listener = Callable[[str], None]


def create_ledger(
    path: PathLike,
    config: PathLike | Mapping[str, Any],
    *,
    chart: PathLike | None = None,
    rules: PathLike | None = None,
    by: str | None = None,
) -> list[str]:
    """Make a new ledger, and give any notices. It never replaces a file."""
    from ledger.store.creating import create

    given = config if isinstance(config, Mapping) else Path(config)
    return create(Path(path), given, Path(chart) if chart else None, Path(rules) if rules else None, by)


def open_ledger(
    path: PathLike,
    *,
    read_only: bool = False,
    wait: float = WAIT_SECONDS,
    on_wait: Listener | None = None,
    on_progress: Listener | None = None,
) -> Store:
    """An open ledger, for one thread at a time. The caller lets go of it with `close_ledger`."""
    store = Store(Path(path), read_only, wait)
    store.say = on_wait or store.say
    store.progress = on_progress or store.progress
    try:
        # A first look refuses a file that is no ledger, or is in a newer format.
        with store.reading():
            return store
    except BaseException:
        close_ledger(store)
        raise


def close_ledger(store: Store) -> None:
    store.let_go()


@contextmanager
def closing_after(store: Store) -> Iterator[Store]:
    """`with closing_after(open_ledger(path)) as store` lets go of the file at the end."""
    try:
        yield store
    finally:
        close_ledger(store)


def book_names(store: Store) -> list[str]:
    with store.reading():
        return [book.name for book in store.books.values()]
