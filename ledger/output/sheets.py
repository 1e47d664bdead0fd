"""What every workbook's sheets have in common. Stored batches depend on these, so they must never change."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

from ledger.output.table import Cell

# A spreadsheet keeps 15 digits. A longer amount is written as text, so that no cent is lost.
EXACT_DIGITS = 15
# Columns are sized from this many rows, so that a long listing still streams.
SIZED_FROM = 200
WIDEST = 70


def holds_money(cells: Sequence[Cell]) -> bool:
    return any(isinstance(cell, Decimal) for cell in cells)


def column_width(heading: str, cells: Sequence[Cell]) -> int:
    for_separators = 5 if holds_money(cells) else 0
    longest = max([len(heading), *(len(str(cell or "")) + for_separators for cell in cells)])
    return min(longest + 2, WIDEST)
