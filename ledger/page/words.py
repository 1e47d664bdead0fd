"""The ledger's codes, in the words that a reader knows."""

from __future__ import annotations

import re

from postings.events import EVENT_TYPES

MADE_UP = re.compile(r"(reversal:)*(row-[0-9a-f]{20}-[0-9]|close:[0-9]+:)")


def in_words(code: str) -> str:
    """The name of a type of event."""
    words = EVENT_TYPES[code].label if code in EVENT_TYPES else code.replace("_", " ")
    return words[:1].upper() + words[1:]


def table_in_words(kind: str) -> str:
    return {"fx": "Exchange rates", "rates": "Discount rates"}.get(kind, kind.capitalize())


def moment(at: str) -> str:
    """When an action was recorded, to the minute."""
    return f"{at[:10]} {at[11:16]} UTC"


def is_made_up(event: str) -> bool:
    """Whether the ledger made an id up, so that it tells a reader nothing."""
    return bool(MADE_UP.match(event))
