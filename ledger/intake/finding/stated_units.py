"""Finding the units that a file states in its headings, titles and notes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ledger.intake.columns import AMOUNT, FRACTIONS, MONEY, NUMBERS, Column
from ledger.intake.denominations import RATE_SCALES, SCALE_NAMES, Unit, is_in_use, unit_in
from ledger.intake.files.grids import Row
from ledger.intake.finding.plans import ColumnSource
from ledger.intake.words import key

_BRACKETS = re.compile(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]", re.DOTALL)
_UNIT_STARTS = re.compile(r"(?<=[\s_,/-])(?=\S)|(?<=\w)(?=[%‰€£$¥'’])")
_UNIT_FIRST = re.compile(r"(?:\(([^()]+)\)|([%‰]|[€£$¥](?:'?000s?|[km]\b)?))\s*([^\W\d].*)", re.DOTALL)
_SAYS_NOTHING = ("years", "yyyy-mm-dd")

_ALL_FIGURES = re.compile(
    r"\W*(?:notes?\W+)?(?:all\s+)?(?:amounts?|figures|values|numbers|sums|rates|yields|shares|currency|ccy|units?|scale"
    r"|scaling|multiplier"
    r"|beträge|angaben|montants)\b(?:\s+(?:are|is|shown|stated|expressed|given|reported))*\W*?[\s:=]+(.+)",
    re.IGNORECASE,
)
_PHRASE_ENDS = re.compile(r"[;()\[\]]|[,.](?:\s|$)|\s[-–—]\s|\s(?:unless|except)\s")
_MAJOR = "USD EUR GBP CHF JPY CAD AUD NZD SEK NOK DKK PLN CZK HUF CNY HKD SGD INR ZAR BRL MXN KRW"
MAJOR_CURRENCIES = frozenset([*_MAJOR.split(), *"€£$¥"])
_CURRENCY_MENTION = re.compile(rf"(?<![0-9] )(?<![0-9])(\b(?:{'|'.join(_MAJOR.split())})\b|[€£$¥])(?! ?[0-9])")
# A number beside a unit makes it a figure, as in "over 5 million". A date, a year or a quarter does not.
_PERIOD = re.compile(
    r"(?i)(?<!\S)(?:(?:[0-9]{1,2}[-/.]){0,2}20[1-9][0-9](?:[-/][0-9]{2}){0,2}|[qh][1-4]|fy[0-9]+)(?!\S)"
)
_ONE_THOUSAND = re.compile(r"(?<![0-9x])1[,.]?000")
# "Thousand Oaks" and "Million Dollar Round Table" are names. "EUR Million Gross" and "Thousand Swiss Francs" are not.
_SCALE_WORD = r"(?i:thousand|million|billion|mio|lakh|crore)"
_MONEY_WORDS = (
    r"dollar|pound|sterling|euro|franc|kron|crown|peso|rupee|rupiah|rand|reai?[sl]|ye[nu]|yuan|won|dirham|dinar|ri?yal|rial"
    r"|zlot|złot|forint|korun|lir[ae]|shilling|naira|baht|ringgit|r[ou]+ble|shekel|unit|currenc"
)
_NAME = re.compile(
    rf"(?P<unit>(?:^\W*(?i:in)|(?i:amounts?|figures|values) (?i:in)|{_MAJOR.replace(' ', '|')}|[€£$¥]) ?{_SCALE_WORD})"
    rf"|\b(?=[A-Z]){_SCALE_WORD}(?: (?i:dollar))? "
    rf"(?!(?:\S+ ){{0,2}}(?i:{_MONEY_WORDS})|(?i:gross|net|unless|except|before|after|excl\w*|incl\w*)\b)"
    r"[A-Z][A-Za-z]{3,}"
)
_CONVERSION = re.compile(r"(?i)\b(?:converted|translated|rates?|equivalent|original|exclud\w+)\b")


class UnitMention(NamedTuple):
    """A unit that a title or note mentions."""

    unit: Unit
    covers_all: bool  # it plainly speaks of all the table's figures


@lru_cache(4096)
def split_heading(heading: str) -> tuple[str, Unit | None]:
    """A heading's key and its unit, as in Amount (EUR), Paid €000 or Rate %."""
    heading = heading.strip("\ufeff \t\r\n").rstrip("*†: ")
    if len(heading) >= 100:
        return key(heading[:200]), None
    if found := _BRACKETS.fullmatch(heading):
        if found[2].lower().removeprefix("in ").strip() in _SAYS_NOTHING:
            return key(found[1]), Unit(said=found[2])
        if unit := unit_in(found[2]):
            return key(found[1]), unit
    for start in _UNIT_STARTS.finditer(heading):
        name, unit = heading[: start.start()], unit_in(heading[start.start() :])
        if unit and key(name):
            return key(name), unit
    # A key has no punctuation, so % Commission would otherwise pass for Commission.
    if (found := _UNIT_FIRST.fullmatch(heading)) and (unit := unit_in(found[1] or found[2])):
        return key(found[3]), unit
    return key(heading), None


def suits(unit: Unit, column: Column) -> bool:
    """Whether a heading with this unit can be this column. Discount (%) is no amount of money."""
    if unit.percent or unit.scale in RATE_SCALES:
        return column.holds in FRACTIONS
    if unit.scale:
        return column.holds in (MONEY, AMOUNT)
    return column.holds in NUMBERS or not unit.currency


def source_at(row: Row, place: int, reading: ColumnSource) -> ColumnSource:
    """A column of the file, read as `reading` says and in the unit that its heading states."""
    heading = row[place].strip("\ufeff \t")
    _, unit = split_heading(heading)
    return replace(reading, heading=heading, place=place, unit=unit or Unit())


def statements(text: str) -> Iterator[UnitMention]:
    """The units that a title or note states. A figure in it, as in "claims over €5m", states none."""
    text = _NAME.sub(lambda found: found["unit"] or "name", " ".join(text[:500].split()))
    for phrase in filter(None, map(str.strip, _PHRASE_ENDS.split(text))):
        about_all = _ALL_FIGURES.fullmatch(phrase)
        if unit := lone_unit(about_all[1] if about_all else phrase, is_labelled=bool(about_all)):
            yield UnitMention(unit, covers_all=True)
            continue
        labelled = about_all[1] if about_all else phrase if f" ({phrase})" in text else ""
        if unit := _scale_in(labelled) or _unit_within(phrase):
            yield UnitMention(unit, covers_all=False)


def _scale_in(text: str) -> Unit | None:
    """As in "Units: 1000" or "Claims (k)", where even a lone number or letter may be a scale."""
    unit = unit_in(text)
    return unit if unit and unit.scale else None


def _is_definite(unit: Unit) -> bool:
    """A lone M, R, All or 1000 in a title may be anything."""
    if unit.scale and not unit.currency:
        return not re.fullmatch(r"(?i)1[,.]?000|m|mm|k|miles|mil+|bp", unit.said)
    if unit.percent or unit.scale or not unit.currency.isalpha():
        return True
    return unit.currency.lower().startswith("euro") or (
        unit.currency.isupper() and unit.said != "ALL" and len(unit.currency) == 3
    )


def _unit_within(phrase: str) -> Unit | None:
    undated = _PERIOD.sub("|", phrase)
    words = undated.split()
    for size in (4, 3, 2, 1):
        for at in range(len(words) - size + 1):
            before, part = words[at - 1] if at else "", " ".join(words[at : at + size])
            unit = None if re.search(r"[0-9]$", before) else unit_in(part)
            if not unit or not _is_definite(unit):
                continue
            introduced = part.lower().startswith(("in ", "en "))
            # "Over € 1.000" is a figure, and "x € 1.000" a scale.
            multiplies = part.lower().startswith(("x", "×")) or (introduced and unit.currency)
            if _ONE_THOUSAND.search(part) and not multiplies:
                continue
            if unit.scale and (introduced or unit.currency or part.lower() in SCALE_NAMES or "000" in part[1:]):
                return unit
            if introduced and (unit.percent or not _CONVERSION.search(phrase)):
                return unit
    mentioned = set(_CURRENCY_MENTION.findall(undated))
    if len(mentioned) == 1 and not _CONVERSION.search(phrase):
        return Unit(currency=mentioned.pop(), said=phrase)
    return None


def per_many_units(text: str) -> str:
    """The words that say an exchange rate is for 100 units or more, if there are any."""
    found = re.search(r"(?i)\b(?:per|for|je|pour|pro) 10[0,.']*\b|\b100[0,.']* (?:units|[A-Z]{3}\b)", text)
    return found[0] if found else ""


def lone_unit(text: str, is_labelled: bool = False) -> Unit | None:
    """The unit of a cell that holds nothing else. Only after a label, such as Currency, is a withdrawn code one."""
    unit = unit_in(text.strip("()[]*† ")) if len(text) < 60 else None
    if unit and len(unit.said) == 3 and unit.said.isalpha() and unit.currency == unit.said:
        return unit if _is_definite(unit) and (is_labelled or is_in_use(unit.said)) else None
    return unit if unit and _is_definite(unit) else None


def is_label(text: str) -> bool:
    """Whether a cell says "Currency:" or "Amounts in", and leaves the unit to the next."""
    return bool(_ALL_FIGURES.fullmatch(f"{text[:100]} -"))
