"""The plain tables, as layouts that a header is tried against."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from ledger.intake.columns import Schema
from ledger.intake.schema import SCHEMAS


@dataclass(frozen=True)
class Layout:
    schema: Schema
    spellings: dict[str, tuple[str, ...]]  # of each column's heading. The first that the file has is read

    def headings(self) -> Iterator[str]:
        for spellings in self.spellings.values():
            yield from spellings


@cache
def plain_layout(kind: str) -> Layout:
    schema = SCHEMAS[kind]
    return Layout(schema, {name: (name, *column.other_headings) for name, column in schema.columns.items()})
