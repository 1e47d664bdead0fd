"""What a table of exchange rates says of the way that they are quoted. Ours are in the ledger's currency."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ledger.intake.columns import PRICE
from ledger.intake.denominations import currencies_of
from ledger.intake.files.grids import quoted
from ledger.intake.finding.plans import ReadingPlan

_CURRENCY = r"(?P<currency>[€£$]|\b(?:[A-Z]{3}|[Ee]uro|[Dd]ollar)\b)"
_FOR_ONE = re.compile(rf"(?i:\b(?:per|for (?:one|1))\b) (?:1 )?{_CURRENCY}")
_ONE_EQUALS = re.compile(rf"(?<![0-9.,])1 ?{_CURRENCY} ?(?:=|(?i:buys))")
_BASE = re.compile(rf"(?i:\b(?:base(?: currency)?|against(?: the)?))\W+{_CURRENCY}")


def other_quotations(
    plan: ReadingPlan, lines: list[tuple[int, str]], home: str
) -> Iterator[tuple[str, int | None, str]]:
    """The cause, row and column of each fault. `lines` are the titles and notes."""
    if plan.converted or plan.schema.kind != "fx":
        return
    meaning = f"A rate must be the number of {home} for one unit. A mapping can convert it, with"
    for row, text in lines:
        for found in (*_FOR_ONE.finditer(text), *_ONE_EQUALS.finditer(text)):
            if home in _meant(found):
                yield f"{quoted(found[0])} says that the rates are inverted. {meaning} inverse = true", row, ""
        for found in _BASE.finditer(text):
            if _meant(found) and home not in _meant(found):
                yield f"{quoted(found[0])} says that they are cross rates. {meaning} base_currency", row, ""
    # A mapping has chosen its column by the heading, and so speaks for it.
    for column, source in () if plan.mapped else plan.sources():
        stated = source.unit.currency
        if column.holds == PRICE and stated:
            is_inverted = re.search(r"(?i)\bper\b|/", source.heading)
            if (home in currencies_of(stated)) == bool(is_inverted):
                yield f"the rates are not in {home}. {meaning} inverse or base_currency", None, source.heading


def _meant(found: re.Match[str]) -> tuple[str, ...]:
    return currencies_of("$" if found["currency"].lower() == "dollar" else found["currency"])
