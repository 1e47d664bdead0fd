"""The former home of `ledger.output.table`."""

from ledger.output.table import Cell, Table

__all__ = ["Cell", "Table"]
