"""Words that the close's messages share."""

from __future__ import annotations

from collections.abc import Collection
from itertools import islice

NAMED_IN_A_NOTICE = 5


def some_of(names: Collection[str]) -> str:
    """The first few names, and how many more there are."""
    named = ", ".join(islice(names, NAMED_IN_A_NOTICE))
    more = len(names) - NAMED_IN_A_NOTICE
    return f"{named} and {more:,} more" if more > 0 else named
