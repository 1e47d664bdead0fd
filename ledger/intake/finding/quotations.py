"""What a table of exchange rates says of the way that they are quoted. Ours are in the ledger's currency."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ledger.intake.columns import PRICE
from ledger.intake.denominations import Unit, currencies_of
from ledger.intake.files.grids import Grid, Unreadable, quoted
from ledger.intake.finding.body import Block
from ledger.intake.finding.plans import ColumnSource, ReadingPlan
from ledger.intake.finding.unused_columns import unused_places
from ledger.intake.words import key

_CURRENCY = r"(?P<currency>[€£$]|\b(?:[A-Z]{3}|[Ee]uro|[Dd]ollar)\b)"
_FOR_ONE = re.compile(rf"(?i:\b(?:per|for (?:one|1))\b) (?:1 )?{_CURRENCY}")
_ONE_EQUALS = re.compile(rf"(?<![0-9.,])1 ?{_CURRENCY} ?(?:=|(?i:buys))")
_BASE = re.compile(rf"(?i:\b(?:base(?: currency)?|against(?: the)?))\W+{_CURRENCY}")
_CODE = r"[A-Z]{3}|[€£$¥]"
_RATE_HEADING = re.compile(
    rf"(?P<name>(?i:[a-z ]*rate))[ _,(\[]+(?:in )?(?:(?P<price_in>{_CODE}) ?)?(?:(?i:per|for)|/)[ _]?"
    rf"(?P<units>1[0,.']*)?[ _]?(?:(?P<priced>{_CODE})|(?i:units?|fcy?))?[)\]]?"
)
# Columns that name a rate's other currency. A base may be either side of it.
_PRICED_IN = re.compile(r"(?:to|quoted?|counter|target|against|reporting|functional|home|local)(?:currency|ccy|code)*")
_BASE_HEADING = re.compile(r"(?:base|reference)(?:currency|ccy|code)*")
_PRICED = re.compile(r"(?:from|source)(?:currency|ccy|code)*")
_OTHER_WAY_UP = ("INDIRECT", "INVERSE", "INVERTED", "DIVIDE")
_MANY_UNITS = re.compile(r"(?:PER )?(?:100+|10{0,2}(?:[,']000)+)(?: UNITS)?")


class RateHeading(NamedTuple):
    """A heading such as Rate per 100, or Rate (EUR per 100 JPY)."""

    name: str
    units: str
    price_in: str
    priced: str


def rate_heading(heading: str) -> RateHeading | None:
    found = _RATE_HEADING.fullmatch(heading[:100].strip())
    if not found or not all(currencies_of(sign) for sign in found.group("price_in", "priced") if sign):
        return None
    units = re.sub("[,.']", "", found["units"] or "1")
    return RateHeading(found["name"], units, found["price_in"] or "", found["priced"] or "")


def has_units_quoted(plan: ReadingPlan) -> bool:
    """Whether a column, or the rate's heading, says how many units a rate is for."""
    heading = rate_heading(plan.outputs[0]["rate"].heading)
    return "unit" in plan.outputs[0] or bool(heading and heading.units != "1")


def with_units_quoted(grid: Grid, plan: ReadingPlan, notices: list[str]) -> ReadingPlan:
    """The plan with the number of units that the rate's heading gives. A mapping may have a scale for it already."""
    output = plan.outputs[0]
    source = output["rate"]
    heading = rate_heading(source.heading) if source.place is not None and len(plan.outputs) == 1 else None
    if not heading or heading.units == "1" or source.scale or (plan.mapped and "unit" in output):
        return plan
    if "unit" in output:
        cause = f"both this heading and {quoted(output['unit'].heading)} give the number of units. Remove one"
        raise Unreadable(cause, plan.header_at + grid.first_row, source.heading)
    notices.append(f"{grid.name}: each rate is for {int(heading.units):,} units, as its heading says.")
    units = ColumnSource(source.heading, parts=(heading.units,))
    return replace(plan, outputs=[output | {"rate": replace(source, unit=Unit()), "unit": units}])


class QuotedCurrencies:
    """The currencies that the rows of exchange rates name, in their own column and in any that is not used."""

    def __init__(self, plan: ReadingPlan) -> None:
        self._plan = plan
        is_checked = plan.schema.kind == "fx" and not plan.converted
        self._own = plan.outputs[0]["currency"].place if is_checked else None
        places = [self._own, *unused_places(plan)] if self._own is not None else []
        self._first_rows: dict[int, dict[str, int]] = {place: {} for place in places}

    def look(self, block: Block) -> None:
        for place, first_rows in self._first_rows.items():
            for row, text in zip(block.rows, block.columns[place], strict=True):
                if len(text := text.strip()) <= 12:
                    first_rows.setdefault(text.upper(), row)

    def faults(self, home: str) -> Iterator[tuple[str, int | None, str]]:
        for place, first_rows in self._first_rows.items():
            for text, row in first_rows.items():
                if cause := self._cause(place, text, home):
                    yield cause, row, self._plan.headings[place]
                    break

    def _cause(self, place: int, text: str, home: str) -> str:
        name, meant = key(self._plan.headings[place]), currencies_of(text)
        if place == self._own:
            heading = None if self._plan.mapped else rate_heading(self._plan.outputs[0]["rate"].heading)
            priced = currencies_of(heading.priced) if heading else ()
            is_other = meant and priced and home not in priced and set(meant).isdisjoint(priced)
            return f"the heading says that the rates are for {priced[0]}, and not {text}" if is_other else ""
        if text in _OTHER_WAY_UP:
            return f"{quoted(text.lower())} says that the rate is inverted. {_meaning(home)} inverse = true"
        if _MANY_UNITS.fullmatch(text) and self._counts_units(place):
            return f"{text} looks like the number of units that the rate is for. If it is, head the column unit"
        if meant and home not in meant and (_PRICED_IN.fullmatch(name) or _BASE_HEADING.fullmatch(name)):
            return f"the rate is against {text}. {_meaning(home)} base_currency"
        if home in meant and _PRICED.fullmatch(name):
            return f"the rate is from {home}, and so inverted. {_meaning(home)} inverse = true"
        return ""

    def _counts_units(self, place: int) -> bool:
        is_scaled = has_units_quoted(self._plan) or self._plan.outputs[0]["rate"].scale
        return not is_scaled and all(
            text in ("", "1") or _MANY_UNITS.fullmatch(text) for text in self._first_rows[place]
        )

    def warnings(self, home: str) -> Iterator[str]:
        for place in self._first_rows:
            if _BASE_HEADING.fullmatch(key(heading := self._plan.headings[place])):
                yield (
                    f"each rate was read as the number of {home} for one unit. Under {quoted(heading)}, a bank means "
                    f"the units for one {home}. If these are, read them through a mapping with inverse = true."
                )


def _meaning(home: str) -> str:
    return f"A rate must be the number of {home} for one unit. A mapping can convert it, with"


def other_quotations(
    plan: ReadingPlan, lines: list[tuple[int, str]], home: str
) -> Iterator[tuple[str, int | None, str]]:
    """The cause, row and column of each fault. `lines` are the titles and notes."""
    if plan.converted or plan.schema.kind != "fx":
        return
    meaning = _meaning(home)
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
        if column.name == "rate" and (heading := rate_heading(source.heading)):
            if home in currencies_of(heading.priced) or (
                heading.price_in and home not in currencies_of(heading.price_in)
            ):
                yield f"the rates are not in {home}. {meaning} inverse or base_currency", None, source.heading
        elif column.holds == PRICE and stated:
            is_inverted = re.search(r"(?i)\bper\b|/", source.heading)
            if (home in currencies_of(stated)) == bool(is_inverted):
                yield f"the rates are not in {home}. {meaning} inverse or base_currency", None, source.heading


def _meant(found: re.Match[str]) -> tuple[str, ...]:
    return currencies_of("$" if found["currency"].lower() == "dollar" else found["currency"])
