"""The input tables and their columns."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from chart_of_accounts import suggest
from postings import events

# What a column holds.
TEXT, CODE, CURRENCY, CHOICE, DATE = "text", "code", "currency", "choice", "date"
MONEY, AMOUNT, RATE, SHARE, PORTION, SPAN, PRICE = "money", "amount", "rate", "share", "portion", "span", "price"

NUMBERS = frozenset({MONEY, AMOUNT, RATE, SHARE, PORTION, SPAN, PRICE})
SUMMED = frozenset({MONEY, AMOUNT, SHARE})  # a total row is checked against these
GROUPED = frozenset({MONEY, AMOUNT, PRICE})  # only these run to thousands


class Column(NamedTuple):
    name: str
    holds: str
    required: bool = False
    choices: tuple[str, ...] = ()


class Schema(NamedTuple):
    kind: str
    columns: dict[str, Column]
    anchor: str  # every row of data has a value here, and no total or note has
    figure: str = ""  # a mapping that makes several rows from one makes none where this is blank
    one_of: tuple[tuple[str, ...], ...] = ()  # besides the required columns, one of these sets

    def lacking(self, present: Collection[str]) -> list[str]:
        """The columns that must be added to `present` to make this table."""
        needed = [name for name, column in self.columns.items() if column.required and name not in present]
        options = ([name for name in names if name not in present] for names in self.one_of)
        return needed + min(options, key=len, default=[])


def _table(
    kind: str,
    required: dict[str, Sequence[str]],
    optional: dict[str, Sequence[str]],
    anchor: str,
    figure: str = "",
    one_of: tuple[tuple[str, ...], ...] = (),
) -> Schema:
    columns = {
        name: Column(name, holds, name in required)
        if isinstance(holds, str)
        else Column(name, CHOICE, name in required, tuple(holds))
        for name, holds in (required | optional).items()
    }
    return Schema(kind, columns, anchor, figure, one_of)


# Where two tables fit a header equally well, the earlier is taken.
_TABLES = (
    _table(
        "groups",
        {"group": CODE, "coverage_start": DATE, "coverage_end": DATE},
        {"portfolio": TEXT, "pattern": TEXT, "curve": TEXT, "currency": CURRENCY, "role": events.ROLES}
        | {"underlying": TEXT, "recovery_share": PORTION},
        "coverage_start",
    ),
    _table(
        "events",
        {"date": DATE, "group": CODE, "type": events.IMPORTED, "amount": MONEY},
        {"id": CODE, "risk": MONEY, "discount": MONEY, "due": DATE, "claim": CODE, "component": events.COMPONENTS}
        | {"policy": CODE, "coverage_start": DATE, "coverage_end": DATE, "incurred": DATE, "book": TEXT}
        | {"memo": TEXT, "currency": CURRENCY},
        "date",
        "amount",
    ),
    _table(
        "estimates",
        {"as_of": DATE, "group": CODE, "kind": events.ESTIMATE_KINDS, "date": DATE, "amount": AMOUNT},
        {"start": DATE, "due": DATE, "discount": AMOUNT, "cause": events.CAUSES, "currency": CURRENCY},
        "date",
        "amount",
    ),
    _table(
        "rates",
        {"date": DATE, "rate": RATE},
        {"term": SPAN, "compounding": tuple(events.COMPOUNDING), "curve": TEXT},
        "date",
        "rate",
    ),
    _table("patterns", {"pattern": TEXT, "months": SPAN, "share": SHARE}, {}, "months", "share"),
    _table("fx", {"date": DATE, "currency": CURRENCY, "rate": PRICE}, {}, "date", "rate"),
    _table(
        "journal",
        {"account": CODE},
        {"debit": MONEY, "credit": MONEY, "group": CODE, "memo": TEXT},
        "account",
        one_of=(("debit",), ("credit",)),
    ),
    _table(
        "balances",
        {"account": CODE},
        {"debit": MONEY, "credit": MONEY, "balance": MONEY, "name": TEXT},
        "account",
        one_of=(("debit", "credit"), ("balance",)),
    ),
    _table("accounts", {"account": CODE, "gl_code": CODE}, {"gl_name": TEXT}, "account"),
)
SCHEMAS = {schema.kind: schema for schema in _TABLES}
LEDGER_TABLES = ("groups", "events", "estimates", "rates", "patterns", "fx")

# In these tables a currency is only checked against the group's, and is not passed on.
CURRENCY_CHECKED = ("events", "estimates")

# Other headings for a column, used where its own is absent.
OTHER_HEADINGS = {
    "currency": ("ccy", "currency code"),
    "term": ("term years", "tenor"),
    "account": ("account code", "account number", "account no"),
    "name": ("account name",),
    "debit": ("debits", "dr"),
    "credit": ("credits", "cr"),
}

OTHER_WORDS = {
    "annually": "annual",
    "yearly": "annual",
    "semiannually": "semiannual",
    "halfyearly": "semiannual",
    "continuously": "continuous",
}


def snake_case(heading: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", heading).lower()))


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
