"""The methods that keep the books. `by` is the name to record, and defaults to the login name."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from ledger.api.base import Base, FileOptions, PathLike, one_table, read_options
from ledger.errors import LedgerError, Problems
from ledger.reports.scope import as_date
from ledger.store.database import plain_errors

if TYPE_CHECKING:
    import pandas as pd

    from ledger.outcomes import CloseResult, Correction, ImportResult, Verification


class Keeping(Base):
    def import_files(
        self,
        *paths: PathLike | Iterable[PathLike],
        dry_run: bool = False,
        amend: bool = False,
        by: str | None = None,
        **options: Unpack[FileOptions],
    ) -> ImportResult:
        """Import files, folders and workbooks, all or nothing. With `amend`, unmeasured groups may change."""
        from ledger.intake.importing import import_tables
        from ledger.intake.reader import find_tables

        problems, notices = Problems(), list[str]()
        named = [
            Path(path)
            for given in paths
            for path in (given if not isinstance(given, str) and isinstance(given, Iterable) else [given])
        ]
        with plain_errors(self.path):
            tables = find_tables(named, read_options(options), problems, notices)
        if not tables:
            problems.raise_any()
            raise LedgerError(" ".join(["There is no table to import.", *notices]))
        return import_tables(self._store, tables, problems, notices, by=by, dry_run=dry_run, amend=amend)

    def import_frames(
        self,
        *frames: pd.DataFrame,
        name: str = "DataFrame",
        dry_run: bool = False,
        amend: bool = False,
        by: str | None = None,
        **options: Unpack[FileOptions],
    ) -> ImportResult:
        """As `import_files`, for DataFrames with the same columns. `name` is recorded as their source."""
        from ledger.intake.importing import import_tables
        from ledger.intake.reader import frame_table

        problems = Problems()
        names = [name] if len(frames) == 1 else [f"{name} {number + 1}" for number in range(len(frames))]
        tables = [frame_table(*named, read_options(options), problems) for named in zip(frames, names, strict=True)]
        return import_tables(self._store, [t for t in tables if t], problems, [], by=by, dry_run=dry_run, amend=amend)

    def template(self, path: PathLike) -> None:
        """Write a workbook to fill in, with this ledger's groups and books in its drop-downs."""
        from ledger.intake.template import write_template
        from ledger.store.database import new_file

        with self._store.reading() as store, new_file(Path(path), replace=False) as partial:
            write_template(partial, list(store.groups), self.books)

    def close_through(
        self,
        end: date | str,
        *,
        dry_run: bool = False,
        by: str | None = None,
        workers: int | None = 1,
        cluster: str | None = None,
    ) -> CloseResult:
        """Measure, post and lock every period that ends by a date. `workers=None` uses all cores where that pays."""
        from ledger.bookkeeping.closing import close_through

        return close_through(self._store, as_date(end), by, dry_run, workers, cluster)

    def add_book(self, name: str, *, like: str | None = None, by: str | None = None, **policies: Any) -> CloseResult:
        """Add a book from a `preset`, or `like` another, with any policies changed. It is built from the facts."""
        from ledger.bookkeeping.closing import add_book

        return add_book(self._store, name, policies, like, by)

    def reverse(self, event: str, reason: str, *, by: str | None = None) -> Correction:
        from ledger.bookkeeping.corrections import reverse_event

        return reverse_event(self._store, event, reason, by)

    def reverse_import(self, action: int, reason: str, *, by: str | None = None) -> Correction:
        """Undo a whole import, by its number in the log. Its ids may then be imported again."""
        from ledger.bookkeeping.corrections import reverse_import

        return reverse_import(self._store, action, reason, by)

    def reopen(self, reason: str, *, by: str | None = None) -> Correction:
        """Reopen the last closed period."""
        from ledger.bookkeeping.corrections import reopen

        return reopen(self._store, reason, by)

    def prepare_journal(
        self,
        lines: PathLike | pd.DataFrame,
        *,
        date: date | str,
        reason: str,
        by: str,
        book: str | None = None,
        group: str | None = None,
        **options: Unpack[FileOptions],
    ) -> int:
        """Hold a table of account, debit and credit for approval, and give the journal's number."""
        from ledger.bookkeeping.manual import prepare

        problems = Problems()
        table = one_table("journal", lines, problems, options)
        return prepare(self._store, table, problems, book, as_date(date), group, reason, by)

    def approve_journal(self, number: int, *, by: str) -> Correction:
        """Post a manual journal. The approver cannot be its preparer."""
        from ledger.bookkeeping.manual import approve

        return approve(self._store, number, by)

    def reject_journal(self, number: int, reason: str, *, by: str | None = None) -> None:
        from ledger.bookkeeping.manual import reject

        reject(self._store, number, reason, by)

    def verify(self, *, seal: str | None = None, replay: bool = False) -> Verification:
        """Prove the file, or raise `VerificationFailed`. `replay` also derives every close again from the facts."""
        from ledger.outcomes import Verification
        from ledger.store.verifying import verify_file

        with self._store.reading() as store:
            records, latest = verify_file(store, seal)
            if not replay:
                return Verification(records, latest)
            from ledger.bookkeeping import replaying

            return Verification(records, latest, replaying.replay(store))

    def backup(self, path: PathLike) -> None:
        """Make a consistent copy, even while the ledger is in use. It never replaces a file."""
        import sqlite3
        from contextlib import closing

        from ledger.store.database import new_file

        target = Path(path)
        with (
            self._store.reading() as store,
            plain_errors(target),
            new_file(target, replace=False) as partial,
            closing(sqlite3.connect(partial)) as copy,
        ):
            copy.execute("PRAGMA journal_mode = OFF")
            store.db.backup(copy)
