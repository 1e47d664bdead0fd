"""Recognising a plain table by its header."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from ledger.intake import limits
from ledger.intake.columns import NUMBERS, Column
from ledger.intake.files.grids import Grid, NotATable, NumberCell, Row, Unreadable, quoted
from ledger.intake.finding.layouts import Layout, plain_layout
from ledger.intake.finding.plans import Plan, Source
from ledger.intake.schema import SCHEMAS
from ledger.intake.values.numerals import currencies_of
from ledger.intake.words import key, nearest, snake_case
from postings.events import IMPORTED

_UNIT = re.compile(r"(.+?)\s*(?:[(\[]\s*(?:in )?([^()\[\]]+?)\s*[)\]]|(?:\bin )?(%|[€£$¥])|[ _](?:in )?([A-Z]{3}))")
_SCALED = re.compile(r"\bin (?:\w+ )?(?:thousands|millions)\b|(?<![0-9])['’]000|[€£$]000|\b(?:[kT]EUR|kUSD)\b", re.I)


@lru_cache(4096)
def split_heading(heading: str) -> tuple[str, str]:
    """A heading's key and its unit, as in Amount (EUR) or Rate %."""
    found = _UNIT.fullmatch(heading.strip()) if len(heading) < 100 else None
    unit = found and (found[2] or found[3] or found[4])
    if found and unit and (unit.lower() in ("%", "years", "yyyy-mm-dd") or currencies_of(unit)):
        return key(found[1]), unit
    return key(heading[:200]), ""


def known_headings(layouts: Sequence[Layout]) -> frozenset[str]:
    return frozenset(key(heading) for layout in layouts for heading in layout.headings())


def count_known(known: frozenset[str], row: Row) -> int:
    return len(known.intersection(split_heading(text)[0] for text in row[: limits.COLUMNS]))


def source_at(row: Row, place: int, reading: Source) -> Source:
    """A column of the file, read as `reading` says and in the unit that its heading names."""
    text = row[place].strip("\ufeff \t")
    unit = split_heading(text)[1]
    currency = unit if currencies_of(unit) else ""
    return replace(reading, heading=text, place=place, percent=reading.percent or unit == "%", currency=currency)


def source_from_flag(column: Column, value: str, month_day: str = "") -> Source:
    """The value that --set gives every row."""
    is_number = column.holds in NUMBERS and re.fullmatch(r"-?[0-9]+\.[0-9]+", value)
    return Source(
        f"{column.name} (from --set)", parts=(NumberCell(value) if is_number else value,), month_day=month_day
    )


@dataclass
class _HeaderFit:
    """How well one row serves as the header of one layout."""

    layout: Layout
    at: int
    row: Row
    constants: Mapping[str, str]

    def __post_init__(self) -> None:
        self.places: dict[str, list[int]] = {}
        for place, text in enumerate(self.row):
            self.places.setdefault(split_heading(text)[0], []).append(place)
        self.output = {name: source for name in self.layout.spellings if (source := self._source(name))}
        self.lacking = self.layout.schema.lacking(self.output)
        self.used = {place for source in self.output.values() for place in source.places()}
        spare = [text for place, text in enumerate(self.row) if place not in self.used and text.strip()]
        self.misspelt = {name: close for name in self.lacking if self.used and (close := nearest(name, spare, 0.75))}
        schema = self.layout.schema
        given = sum(schema.columns[name].required for name in self.constants if name in self.output)
        self.evidence = len(self.used) + len(self.misspelt)
        self.score = self.evidence + given

    def _find(self, heading: str) -> list[int]:
        whole = [place for place, text in enumerate(self.row) if split_heading(text)[1] and key(text) == key(heading)]
        return whole or self.places.get(key(heading), [])

    def _source(self, name: str) -> Source | None:
        for heading in self.layout.spellings[name]:
            if places := self._find(heading):
                return source_at(self.row, places[0], Source(name))
        if name in self.constants:
            return source_from_flag(self.layout.schema.columns[name], self.constants[name])
        return None

    @property
    def is_near(self) -> bool:
        missing = len(self.lacking) - len(self.misspelt)
        return self.score >= 2 and missing <= 1 or self.score >= 3 and missing <= max(2, self.score - 1)

    def outweighs(self, other: _HeaderFit) -> bool:
        """Whether the header more likely means this layout, which it does not quite fit, than one that it does.

        Events that lack a column can still hold every column of groups, and fx every column of rates.
        """
        if len(self.lacking) <= 1 + len(self.misspelt):
            return self.evidence > other.evidence
        return self.evidence > other.evidence + 1 and "amount" in self.output

    def complaint(self) -> str:
        names = [
            f"{name} (is {quoted(self.misspelt[name])} meant?)" if name in self.misspelt else name
            for name in self.lacking
        ]
        what = f"the {self.layout.schema.kind} table"
        return (
            f"the header is nearest to {what}, but lacks the column{'s' if len(names) > 1 else ''} {', '.join(names)}. "
            f"Mend the header, give every row one value with --set {self.lacking[0]}=VALUE, "
            "or describe the layout with --mapping"
        )


def recognise(grid: Grid, layouts: Sequence[Layout], constants: Mapping[str, str], notices: list[str]) -> Plan:
    """Find the header, or raise NotATable. What is nearly a table raises Unreadable, so that it is never skipped."""
    head = grid.head()
    known = known_headings(layouts)
    near: list[_HeaderFit] = []
    for at, row in enumerate(head):
        if not count_known(known, row):
            continue
        if len(row) > limits.COLUMNS and any(row[limits.COLUMNS :]):
            raise Unreadable(f"the table has more than the limit of {limits.COLUMNS:,} columns", at + grid.first_row)
        if is_our_listing(row):
            raise NotATable("it is a listing that subledger wrote, whose events the ledger already holds")
        fits = [fit for layout in layouts if (fit := _HeaderFit(layout, at, row, constants)).used]
        if whole := [fit for fit in fits if not fit.lacking]:
            best = max(whole, key=lambda fit: fit.score)
            rivals = [fit for fit in fits if fit.lacking and fit.outweighs(best)]
            if not rivals:
                return _plan(grid, head, best, notices)
            raise Unreadable(max(rivals, key=lambda fit: fit.score).complaint(), at + grid.first_row)
        near += fits
    raise _refusal(grid, head, layouts, near)


def is_our_listing(row: Row) -> bool:
    """A journal, trace or sample saved among the inputs would otherwise be imported as new events."""
    names = [cell.lower() for cell in row]
    journal = {"entry", "event", "date", "type"} <= set(names) and "id" not in names
    return journal or (names[:4] == ["event", "date", "type", "amount"] and "source" in names[4:6])


def _refusal(grid: Grid, head: list[Row], layouts: Sequence[Layout], near: list[_HeaderFit]) -> Unreadable:
    wanted = list(dict.fromkeys(layout.schema.kind for layout in layouts))
    best = max(near, key=lambda fit: (fit.is_near, fit.score - len(fit.lacking)), default=None)
    if best and not (best.is_near and len(best.lacking) == 1):
        for kind in SCHEMAS.keys() - wanted:
            if not _HeaderFit(plain_layout(kind), best.at, best.row, {}).lacking:
                return NotATable(f"it is a table for another command. Here {best.complaint()}")
    if best and best.is_near:
        return Unreadable(best.complaint(), best.at + grid.first_row)
    if "events" in wanted and not (best and best.score > 1):
        for number, row in enumerate(head, grid.first_row):
            dated = any(re.match(r"\s*[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]", text) for text in row)
            if dated and any(snake_case(text[:50]) in IMPORTED for text in row):
                cause = (
                    "this looks like an event, but no header above it names the columns date, group, type and amount"
                )
                return Unreadable(f"{cause}. Add one, or describe the layout with --mapping", number)
    if best:
        return NotATable(best.complaint(), best.at + grid.first_row)
    if not any(text.strip() for row in head for text in row):
        return NotATable("it is empty")
    needs = "; ".join(f"{kind} needs {', '.join(SCHEMAS[kind].lacking(()))}" for kind in wanted)
    return NotATable(f"no row names the columns of a table ({needs}). For another layout, give --mapping")


def _plan(grid: Grid, head: list[Row], fit: _HeaderFit, notices: list[str]) -> Plan:
    layout, number = fit.layout, fit.at + grid.first_row
    headings = [text.strip("\ufeff").strip() for text in fit.row]
    while not headings[-1]:
        headings.pop()
    for place in sorted(fit.used):
        twins = fit.places[split_heading(fit.row[place])[0]]
        if any(twin not in fit.used for twin in twins):
            names = " and ".join(quoted(headings[twin]) for twin in twins)
            raise Unreadable(f"the header has this column twice, as {names}", number, headings[place])
    extras: dict[str, int] = {}
    absent = [name for name in layout.schema.columns if name not in fit.output]
    once_extra = {source.place for name, source in fit.output.items() if layout.schema.columns[name].once_extra}
    for place, heading in enumerate(headings):
        name = snake_case(heading[:200]) or (f"column_{place + 1}" if heading else "")
        if (place in fit.used and place not in once_extra) or not name:
            continue
        extras[f"{name}_{place + 1}" if name in extras else name] = place
        if place not in fit.used and (close := nearest(name, absent, 0.8)):
            notices.append(
                f"{grid.name}: {quoted(heading)} is kept as an extra column. If it means {close}, rename it."
            )
    plan = Plan(layout.schema, fit.at, headings, [fit.output], dict(sorted(extras.items())))
    check_titles(grid, head[: fit.at], plan)
    return plan


def check_titles(grid: Grid, titles: list[Row], plan: Plan) -> None:
    """What stands above the header is passed over, so it must hold no data and change no meaning."""
    needed = [(column, source.place) for column, source in plan.sources() if column.required]
    figures = plan.holding(NUMBERS | {"date"})
    scaled = any(source.scale for _, source in plan.sources())
    for number, row in enumerate(titles, grid.first_row):
        cells = [*row, *[""] * len(plan.headings)]
        filled = [(place, cells[place].strip()) for _, place in needed if place is not None]
        numeric = [text for place, text in filled if place in figures]
        if len(numeric) > 1 and all(text for _, text in filled) and all(re.match(r"\W*[0-9]", t) for t in numeric):
            raise Unreadable("this row looks like data, but stands above the header", number)
        if not scaled and plan.holding({"money", "amount"}) and (found := _SCALED.search(" ".join(row))):
            raise Unreadable(
                f"the title says {quoted(found[0])}, but amounts are read as whole currency units. "
                "Remove the title if they are, or give a --mapping with a scale",
                number,
            )
