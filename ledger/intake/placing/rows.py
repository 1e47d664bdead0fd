"""An event's row, as far as it bears on the event's group."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any, NamedTuple

from ledger.intake.tables import Chunk


class EventRow(NamedTuple):
    id: str
    date: str
    type: str
    amount: int
    group: str | None
    portfolio: str | None
    currency: str | None  # only where the row names no group
    policy: str | None
    claim: str | None
    coverage_start: str | None
    coverage_end: str | None
    incurred: str | None


class Misplaced(Exception):
    """A row that belongs to no group, or could belong to two."""

    def __init__(self, column: str, cause: str) -> None:
        super().__init__(cause)
        self.column = column


def some_rows(chunk: Chunk, indexes: Sequence[int]) -> Chunk:
    if len(indexes) == len(chunk.rows):
        return chunk
    columns = {name: [cells[index] for index in indexes] for name, cells in chunk.columns.items()}
    extra = chunk.extra and [chunk.extra[index] for index in indexes]
    return replace(chunk, rows=[chunk.rows[index] for index in indexes], columns=columns, extra=extra)


def event_rows(columns: Mapping[str, Sequence[Any]]) -> Iterator[EventRow]:
    cells = (columns.get(name) or repeat(None) for name in EventRow._fields)
    # `_make` would run a line of Python for each row.
    return map(tuple.__new__, repeat(EventRow), zip(*cells, strict=False))
