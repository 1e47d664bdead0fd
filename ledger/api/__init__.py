"""`Ledger`, the thin public face. Each method imports what it needs, so that a command starts quickly."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from ledger.api.auditing import Auditing
from ledger.api.base import PathLike
from ledger.api.exporting import Exporting
from ledger.api.keeping import Keeping
from ledger.api.reading import Reading
from ledger.api.serving import Serving
from ledger.store.store import WAIT_SECONDS, Store


class Ledger(Keeping, Reading, Exporting, Auditing, Serving):
    """One ledger file. A method does all that it says, or raises `LedgerError` and writes nothing."""

    @classmethod
    def create(
        cls,
        path: PathLike,
        config: PathLike | Mapping[str, Any],
        *,
        chart: PathLike | None = None,
        rules: PathLike | None = None,
        by: str | None = None,
    ) -> Self:
        """Make a new ledger from a configuration file, or a mapping of the same shape. It never replaces a file."""
        from ledger.store.creating import create

        given = config if isinstance(config, Mapping) else Path(config)
        notices = create(Path(path), given, Path(chart) if chart else None, Path(rules) if rules else None, by)
        books = cls.open(path)
        books.notices = notices
        return books

    @classmethod
    def open(
        cls,
        path: PathLike,
        *,
        read_only: bool = False,
        wait: float = WAIT_SECONDS,
        on_wait: Callable[[str], None] | None = None,
        on_progress: Callable[[str], None] | None = None,
    ) -> Self:
        """Open a ledger. If another process is writing, wait up to `wait` seconds and then raise `LedgerBusy`."""
        store = Store(Path(path), read_only, wait)
        store.say, store.progress = on_wait or store.say, on_progress or store.progress
        try:
            with store.reading():
                return cls(store)
        except BaseException:
            store.db.close()
            raise

    def close(self) -> None:
        """Let go of the file. To close a period, see `close_through`."""
        self._store.db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()
