"""Recognising a table by its header."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from ledger.intake import limits
from ledger.intake.columns import NUMBERS
from ledger.intake.files.grids import Grid, NotATable, NumberCell, Row, Unreadable, quoted
from ledger.intake.finding.layouts import ColumnRule, Layout, plain_layout
from ledger.intake.finding.plans import Plan, Source
from ledger.intake.schema import SCHEMAS
from ledger.intake.values.numerals import currencies_of
from ledger.intake.words import key, nearest, snake_case
from postings.events import IMPORTED

_UNIT = re.compile(r"(.+?)\s*(?:[(\[]\s*(?:in )?([^()\[\]]+?)\s*[)\]]|(?:\bin )?(%|[€£$¥])|[ _](?:in )?([A-Z]{3}))")
_SCALED = re.compile(r"\bin (?:\w+ )?(?:thousands|millions)\b|(?<![0-9])['’]000|[€£$]000|\b(?:[kT]EUR|kUSD)\b", re.I)


@lru_cache(4096)
def _split(heading: str) -> tuple[str, str]:
    """A heading's key and its unit, as in Amount (EUR) or Rate %."""
    found = _UNIT.fullmatch(heading.strip()) if len(heading) < 100 else None
    unit = found and (found[2] or found[3] or found[4])
    if found and unit and (unit.lower() in ("%", "years", "yyyy-mm-dd") or currencies_of(unit)):
        return key(found[1]), unit
    return key(heading[:200]), ""


def known_headings(layouts: Sequence[Layout]) -> frozenset[str]:
    return frozenset(key(heading) for layout in layouts for heading in layout.headings())


def count_known(known: frozenset[str], row: Row) -> int:
    return len(known.intersection(_split(text)[0] for text in row[: limits.COLUMNS]))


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
            self.places.setdefault(_split(text)[0], []).append(place)
        self.lacking: dict[str, str] = {}  # heading, and our column
        self.outputs = [self._output(rules) for rules in self.layout.outputs]
        self.used = {place for output in self.outputs for source in output.values() for place in source.places()}
        spare = [text for place, text in enumerate(self.row) if place not in self.used and text.strip()]
        self.misspelt = {name: close for name in self.lacking if self.used and (close := nearest(name, spare, 0.75))}
        schema = self.layout.schema
        given = sum(schema.columns[name].required for name in self.constants if name in self.outputs[0])
        self.evidence = len(self.used) + len(self.misspelt)
        self.score = self.evidence + given

    def _find(self, heading: str) -> list[int]:
        whole = [place for place, text in enumerate(self.row) if _split(text)[1] and key(text) == key(heading)]
        return whole or self.places.get(key(heading), [])

    def _source(self, name: str, rule: ColumnRule) -> Source | None:
        source = rule.source
        for heading in rule.headings:
            if places := self._find(heading):
                text = self.row[places[0]].strip("\ufeff \t")
                unit = _split(text)[1]
                currency = unit if currencies_of(unit) else ""
                return replace(
                    source, heading=text, place=places[0], percent=source.percent or unit == "%", currency=currency
                )
        # A template alternates fixed text and headings.
        if rule.template and all(self._find(heading) for heading in rule.template[1::2]):
            parts = [self._find(part)[0] if n % 2 else part for n, part in enumerate(rule.template)]
            return replace(source, parts=tuple(part for part in parts if part != ""))
        if name in self.constants and not source.parts:
            value = self.constants[name]
            number = self.layout.schema.columns[name].holds in NUMBERS
            value = NumberCell(value) if number and re.fullmatch(r"-?[0-9]+\.[0-9]+", value) else value
            return Source(f"{name} (from --set)", parts=(value,), month_day=source.month_day)
        return source if source.parts else None

    def _output(self, rules: Mapping[str, ColumnRule]) -> dict[str, Source]:
        output = {name: source for name, rule in rules.items() if (source := self._source(name, rule))}
        needed = [name for name, rule in rules.items() if not rule.optional and name not in output]
        for name in needed + self.layout.schema.lacking(output):
            absent = [heading for heading in rules[name].template[1::2] if not self._find(heading)]
            self.lacking |= dict.fromkeys(absent or rules[name].headings[:1] or [name], name)
        return output

    @property
    def is_near(self) -> bool:
        missing = len(self.lacking) - len(self.misspelt)
        return self.score >= 2 and missing <= 1 or self.score >= 3 and missing <= max(2, self.score - 1)

    def outweighs(self, other: _HeaderFit) -> bool:
        """Whether the header more likely means this layout, which it does not quite fit, than one that it does.

        Events that lack a column can still hold every column of groups, and fx every column of rates.
        """
        if other.layout.name:
            return False
        if len(self.lacking) <= 1 + len(self.misspelt):
            return self.evidence > other.evidence or bool(self.layout.name and self.used - other.used)
        return self.evidence > other.evidence + 1 and any("amount" in output for output in self.outputs)

    def complaint(self) -> str:
        names = [
            f"{name} (is {quoted(self.misspelt[name])} meant?)" if name in self.misspelt else name
            for name in self.lacking
        ]
        what = f"the mapping {self.layout.name}" if self.layout.name else f"the {self.layout.schema.kind} table"
        return (
            f"the header is nearest to {what}, but lacks the column{'s' if len(names) > 1 else ''} {', '.join(names)}. "
            f"Mend the header, give every row one value with --set {next(iter(self.lacking.values()))}=VALUE, "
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
        if _is_our_listing(row):
            raise NotATable("it is a listing that subledger wrote, whose events the ledger already holds")
        fits = [fit for layout in layouts if (fit := _HeaderFit(layout, at, row, constants)).used]
        if whole := [fit for fit in fits if not fit.lacking]:
            best = max(whole, key=lambda fit: fit.score)
            if whole[0].layout.name and whole[0].used - best.used:
                best = whole[0]
            rivals = [fit for fit in fits if fit.lacking and fit.outweighs(best)]
            if not rivals:
                return _plan(grid, head, best, notices)
            raise Unreadable(max(rivals, key=lambda fit: fit.score).complaint(), at + grid.first_row)
        near += fits
    raise _refusal(grid, head, layouts, near)


def _is_our_listing(row: Row) -> bool:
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
        twins = fit.places[_split(fit.row[place])[0]]
        if any(twin not in fit.used for twin in twins):
            names = " and ".join(quoted(headings[twin]) for twin in twins)
            raise Unreadable(f"the header has this column twice, as {names}", number, headings[place])
    extras: dict[str, int] = {}
    absent = [name for name in layout.schema.columns if name not in fit.outputs[0]]
    once_extra = {
        source.place
        for name, source in fit.outputs[0].items()
        if layout.schema.columns[name].once_extra and not layout.name
    }
    for place, heading in enumerate(headings):
        name = snake_case(heading[:200]) or (f"column_{place + 1}" if heading else "")
        if (place in fit.used and place not in once_extra) or not name or not layout.keep_other_columns:
            continue
        extras[f"{name}_{place + 1}" if name in extras else name] = place
        if not layout.name and place not in fit.used and (close := nearest(name, absent, 0.8)):
            notices.append(
                f"{grid.name}: {quoted(heading)} is kept as an extra column. If it means {close}, rename it."
            )
    plan = Plan(
        layout.schema, fit.at, headings, fit.outputs, dict(sorted(extras.items())), layout.sparse, bool(layout.name)
    )
    _check_titles(grid, head[: fit.at], plan)
    return plan


def _check_titles(grid: Grid, titles: list[Row], plan: Plan) -> None:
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
