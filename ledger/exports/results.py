"""What exporting and reconciling give back."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class ExportResult:
    files: tuple[Path, ...] = ()  # on a dry run, the files that would be written
    batch: int | None = None  # None unless a batch was recorded or written again
    entries: int = 0
    debits: Decimal = Decimal(0)
    credits: Decimal = Decimal(0)
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reconciliation:
    agrees: bool  # whether unexported entries explain every difference
    accounts: pd.DataFrame
    unexported: pd.DataFrame
    notices: tuple[str, ...]
