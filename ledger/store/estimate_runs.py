"""How estimates are stored. Rows that differ only in their dates and figures make one *run*, which is one record.

In a run, each of `CELLS` holds a cell for every row, joined by commas. A record from format 1 is a run of one row.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any

CELLS = ("date", "amount", "start", "due", "discount")
# SQL for the number of rows in a run.
LENGTH = "coalesce(length, 1)"
# What `rows_of` needs to be given.
PACKED = f"row, {LENGTH}, rows, {', '.join(CELLS)}"


def cells_of(column: str) -> str:
    """SQL for one of `CELLS` with its commas, even if it is blank in every row."""
    return f"coalesce({column}, replace(hex(zeroblob({LENGTH} - 1)), '00', ','))"


def packed(rows: Sequence[int], cells: Mapping[str, Sequence[str | None]]) -> dict[str, Any]:
    """A run's own columns, from the numbers of its rows in their file and each of `CELLS` that the file has."""
    follow_on = list(rows) == list(range(rows[0], rows[0] + len(rows)))
    run = {"row": rows[0], "length": len(rows), "rows": None if follow_on else ",".join(map(str, rows))}
    return run | {name: _joined(cells.get(name, ())) for name in CELLS}


def rows_of(first: int, length: int, rows: str | None, *cells: str | None) -> Iterator[tuple[Any, ...]]:
    """Each row of a run: its number in its file, and then `CELLS`."""
    numbers = map(int, rows.split(",")) if rows else range(first, first + length)
    columns = ([cell or None for cell in text.split(",")] if text else repeat(None, length) for text in cells)
    return zip(numbers, *columns, strict=True)


def _joined(cells: Sequence[Any]) -> str | None:
    if not any(cells):
        return None
    return ",".join(cells if all(cells) else (cell or "" for cell in cells))
