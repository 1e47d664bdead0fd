"""The terms of a curve as people write them, such as 6 Mo or 1Y6M. Ours are in years."""

from __future__ import annotations

import re
from decimal import Decimal

from ledger.intake.values.numerals import EXACT

_IN_A_YEAR = {"months": 12, "weeks": 52, "days": 365}
_SPELLINGS = {
    "years": "y yr yrs year years j jahr jahre a an ans año años",
    "months": "m mo mos mth mths month months monat monate mois mes meses",
    "weeks": "w wk wks week weeks",
    "days": "d day days",
}
_PERIODS = {word: period for period, words in _SPELLINGS.items() for word in words.split()}
_PART = re.compile(r"([0-9]{1,5}(?:[.,][0-9]{1,2})?)[ -]?([^\W\d_]+)\.? ?")
_OVERNIGHT = ("on", "o/n", "overnight")
_FINEST = Decimal("0.000001")


def period_named(word: str) -> str:
    """Years, months, weeks or days, from any spelling. It is blank for any other word."""
    return _PERIODS.get(word.strip(" ()[].").lower(), "")


def in_years(count: Decimal, period: str) -> Decimal:
    return count if period == "years" else EXACT.quantize(count / _IN_A_YEAR[period], _FINEST)


def written_term(text: str) -> Decimal | None:
    """The years of a term that names its own unit."""
    if text.lower() in _OVERNIGHT:
        return in_years(Decimal(1), "days")
    parts = [(number, period_named(word)) for number, word in _PART.findall(text[:50])]
    if not parts or _PART.sub("", text) or not all(period for _, period in parts):
        return None
    return sum((in_years(Decimal(number.replace(",", ".")), period) for number, period in parts), Decimal(0))
