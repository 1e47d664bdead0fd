"""Going: the reports still import from here."""

from typing import Any


def cash_kind(fact: Any) -> Any:
    return fact.cash_kind
