"""Tables for programs: CSV and JSON, with exact decimals."""

from __future__ import annotations

import csv
import json
from collections.abc import Sequence
from decimal import Decimal
from typing import TextIO

from ledger.output.table import Cell, Table

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def inert(text: str) -> str:
    """A spreadsheet would run text that starts like a formula. An apostrophe keeps it text."""
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text


def csv_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return inert(cell)
    return "" if cell is None else f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


def write_csv(table: Table, stream: TextIO) -> None:
    """The stream must be opened with newline=""."""
    writer = csv.writer(stream)
    writer.writerow(map(inert, table.columns))
    writer.writerows(map(csv_cell, row) for row in table.rows)


def json_cell(cell: Cell) -> str | int | float | None:
    """Money is a string, because most readers would turn a JSON number into a float."""
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    return cell if cell is None or isinstance(cell, str | int | float) else cell.isoformat()


def json_record(table: Table, row: Sequence[Cell]) -> dict[str, object]:
    return dict(zip(table.columns, map(json_cell, row), strict=True))


def write_json(table: Table, stream: TextIO) -> None:
    stream.write("[")
    for number, row in enumerate(table.rows):
        stream.write(f"{',' * bool(number)}\n{json.dumps(json_record(table, row), ensure_ascii=False)}")
    stream.write("\n]\n")
