"""Accounts, posting rules and statement layouts, as data files that an accountant can read."""

from pathlib import Path

FOLDER = Path(__file__).parent


class DataError(ValueError):
    """A chart, rule file or configuration is wrong. Each fault is (row or None, column or key, cause)."""

    def __init__(self, faults: list[tuple[int | None, str, str]]) -> None:
        super().__init__("; ".join(cause for _, _, cause in faults))
        self.faults = faults


def suggest(word: object, choices: "tuple[str, ...] | list[str]") -> str:
    """The end of a message about an unknown word: the nearest choice, or all of them."""
    from difflib import get_close_matches

    near = get_close_matches(str(word), choices, n=1, cutoff=0.75)
    if near:
        return f"Did you mean {near[0]!r}?"
    if not choices:
        return "There are none."
    more = f" and {len(choices) - 12:,} more" if len(choices) > 12 else ""
    return f"Choose from: {', '.join(choices[:12])}{more}."
