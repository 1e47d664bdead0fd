"""A group of contracts: the unit of account."""

from __future__ import annotations

from datetime import date
from typing import NamedTuple

from postings.money import Currency


class Group(NamedTuple):
    id: int  # of this version; an amendment makes another
    name: str
    portfolio: str
    coverage_start: date
    coverage_end: date
    currency: Currency
    role: str = "issued"
    pattern: str = ""
    curve: str = ""
    underlying: tuple[str, ...] = ()
    recovery_share: str = ""

    @property
    def held(self) -> bool:
        return self.role == "held"
