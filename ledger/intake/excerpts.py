"""The rows of a user's file that have faults, as the file has them, so that each fault can be shown at its cell."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from ledger.errors import Problem
from ledger.intake.files.grids import Grid, Row, Unreadable
from ledger.intake.files.text_files import open_text
from ledger.intake.words import key

WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class FaultyRow(NamedTuple):
    number: int
    cells: Row
    faults: list[tuple[int | None, str]]  # the cell's place, if it can be told, and the cause


class FaultyRows(NamedTuple):
    name: str
    headings: Row
    rows: list[FaultyRow]


def faulty_rows(paths: Iterable[Path], problems: Sequence[Problem], encoding: str | None) -> list[FaultyRows]:
    """A file that cannot be read this far is left out. Its faults still name their places."""
    found = []
    for path in paths:
        if any(problem.row and problem.file.startswith(path.name) for problem in problems):
            with suppress(Unreadable):
                for grid in grids_of(path, encoding):
                    if own := [problem for problem in problems if problem.file == grid.name and problem.row]:
                        found.append(_excerpt(grid, own))
    return [each for each in found if each.rows]


def grids_of(path: Path, encoding: str | None) -> Iterator[Grid]:
    with path.open("rb") as file:
        is_workbook = file.read(4) in WORKBOOK_STARTS
    if is_workbook:
        from ledger.intake.files.workbooks.sheets import open_sheets

        yield from open_sheets(path)
    else:
        grid = open_text(path, encoding, lambda row: sum(map(bool, row)))
        grid.name = path.name
        grid.settle(encoding)
        yield grid


def _excerpt(grid: Grid, problems: list[Problem]) -> FaultyRows:
    numbers = {problem.row or 0 for problem in problems}
    above = grid.head()[: max(min(numbers) - grid.first_row, 1)]
    named = {key(problem.column) for problem in problems if problem.column}
    # The headings are the row that names the most of the faulty columns, or else the first of the fullest.
    headings = max(above, key=lambda row: (len(named & {key(cell) for cell in row}), sum(map(bool, row))))
    places = {key(heading): place for place, heading in reversed(list(enumerate(headings))) if heading}
    down_to_headings = above[: above.index(headings) + 1]
    every_row = chain(down_to_headings, chain.from_iterable(grid.batches(len(down_to_headings))))
    rows = []
    for number, cells in islice(enumerate(every_row, grid.first_row), max(numbers) + 1):
        if number in numbers:
            faults = [(places.get(key(each.column)), each.cause) for each in problems if each.row == number]
            rows.append(FaultyRow(number, cells, faults))
    return FaultyRows(grid.name, headings, rows)
