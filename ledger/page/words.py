"""The ledger's codes, in the words that a reader knows."""

from __future__ import annotations

import re

from ledger.service.browsing import is_hashed, own_memo
from postings.events import EVENT_TYPES

DERIVED_ID = re.compile(r"(reversal:)*close:[0-9]+:")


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
    return is_hashed(event) or bool(DERIVED_ID.match(event))


def memo_in_words(event: str, memo: str) -> str:
    """Without the made-up id that a reversal's memo would show."""
    reason = own_memo(event, memo)
    return f"Reversal: {reason}" if is_made_up(event) and reason != memo else memo
