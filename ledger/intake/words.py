"""Comparing headings and choices as people do, without regard to letter case, spaces or punctuation."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import lru_cache

from chart_of_accounts import suggest
from postings.dimensions import snake_case as snake_case


@lru_cache(maxsize=4096)  # each heading is tried against every table and mapping
def key(word: str) -> str:
    """What is left of a heading or a choice without its letter case, spaces and punctuation."""
    return snake_case(word).replace("_", "")


def nearest(word: str, words: Iterable[str], cutoff: float = 0.7) -> str | None:
    from difflib import get_close_matches

    known = {key(each): each for each in words}
    wanted = key(word[:100])
    # Two swapped letters are a large share of a short word.
    swapped = [each for each in known if sorted(each) == sorted(wanted) and each[:1] == wanted[:1]]
    close = get_close_matches(wanted, known, 1, cutoff) or swapped
    return known[close[0]] if close else None


def suggestion(word: str, words: Collection[str]) -> str:
    """A sentence that offers the nearest of `words`, or else lists them."""
    return suggest(nearest(word, words) or word[:100], list(words))
