"""The plain tables, as layouts that a header is tried against."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from ledger.intake.columns import Schema
from ledger.intake.schema import SCHEMAS
from ledger.intake.words import snake_case


@dataclass(frozen=True)
class TableLayout:
    schema: Schema
    spellings: dict[str, tuple[str, ...]]  # of each column's heading. The first that the file has is read
    own: tuple[str, ...] = ()  # headings that this ledger keeps as text, whatever they mean elsewhere

    def headings(self) -> Iterator[str]:
        for spellings in self.spellings.values():
            yield from spellings


@cache
def plain_layout(kind: str, own_columns: tuple[str, ...] = ()) -> TableLayout:
    schema = SCHEMAS[kind]
    own = tuple(name.removeprefix(f"{kind}.") for name in own_columns if name.startswith(f"{kind}."))
    spellings = {
        name: tuple(heading for heading in (name, *column.other_headings) if snake_case(heading) not in own)
        for name, column in schema.columns.items()
    }
    return TableLayout(schema, spellings, own)
