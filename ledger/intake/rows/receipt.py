"""The record of one table being taken into the ledger."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from chart_of_accounts import suggest
from ledger.errors import Problems
from ledger.intake.tables import Chunk, InputTable
from ledger.store.writing import Writer
from postings.money import Currency


class Receipt:
    def __init__(self, writer: Writer, table: InputTable, problems: Problems) -> None:
        self.writer, self.store, self.table, self.problems = writer, writer.store, table, problems
        self.added = self.skipped = self.late = 0
        self._warnings: dict[str, list[int]] = {}  # the first row, and how many
        # The source is stored with its first new row, so a file that adds nothing leaves no trace.
        self.source_id = writer.next_id("source")

    def chunks(self) -> Iterator[Chunk]:
        read = 0
        for chunk in self.table.chunks(self.currency_of):
            read += len(chunk.rows)
            self.store.progress(f"Reading {self.table.name}: {read:,} rows")
            if chunk.rows:
                yield chunk

    def records(self, *names: str) -> Iterator[tuple[int, str | None, list[Any]]]:
        """Each row's number, other columns and cells."""
        for chunk in self.chunks():
            blank = [None] * len(chunk.rows)
            columns = [chunk.columns.get(name, blank) for name in names]
            for row, extra, *cells in zip(chunk.rows, chunk.extra or blank, *columns, strict=True):
                yield row, extra, cells

    def currency_of(self, name: str | None) -> Currency:
        group = self.store.groups.get(name or "")
        return group.currency if group else self.store.settings.currency

    def fault(self, row: int | None, column: str, cause: str) -> None:
        self.problems.add(cause, self.table.name, row, self.table.header(column) if column else "")

    def warn(self, row: int, cause: str) -> None:
        """Accept a row, and say why it looks odd."""
        self._warnings.setdefault(cause, [row, 0])[1] += 1

    def notices(self) -> Iterator[str]:
        for cause, (row, count) in self._warnings.items():
            yield f"{self.table.name}, row {row}{f' and {count - 1:,} more' * (count > 1)}: {cause}"

    def unknown_group(self, name: str) -> str:
        if not self.store.groups:
            return f"unknown group {name!r}. Import a groups table with this file, or before it."
        return f"unknown group {name!r}. {suggest(name, list(self.store.groups)[:2000])}"

    def store_rows(self, table: str, columns: Mapping[str, Sequence[Any]]) -> None:
        count = len(columns["row"])
        if not self.added:
            source = {"name": self.table.name, "sha256": self.table.sha256, "kind": self.table.kind}
            self.writer.add("source", action_id=self.writer.action_id, **source)
        self.writer.add_columns(table, {"source_id": [self.source_id] * count, **columns})
        self.added += count

    def store_records(self, table: str, names: Sequence[str], records: Sequence[Sequence[Any]]) -> None:
        """Store records that start with their row and other columns."""
        if records:
            self.store_rows(table, dict(zip(("row", "extra", *names), zip(*records, strict=True), strict=True)))
