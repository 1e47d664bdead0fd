"""The units in a table's titles. One that plainly covers its figures is applied, and any other refuses the file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ledger.intake.columns import AMOUNT, FRACTIONS, MONEY, NUMBERS, PRICE, Column
from ledger.intake.denominations import Unit
from ledger.intake.files.grids import Grid, Row, Unreadable, quoted
from ledger.intake.finding.body import without_merged_headings
from ledger.intake.finding.plans import ColumnSource, ReadingPlan
from ledger.intake.finding.quotations import has_units_quoted
from ledger.intake.finding.stated_units import UnitMention, is_label, lone_unit, per_many_units, statements, suits
from ledger.intake.values.terms import period_named

# The cell after one of these is a name, though it be spelt like a currency.
_PARTY = re.compile(r"(?i)(?:broker|coverholder|agent|insured|cedant|reinsurer|client|entity|branch|(?:\w+ )by):?")


def with_title_units(grid: Grid, plan: ReadingPlan, title_rows: int, notices: list[str]) -> ReadingPlan:
    """The plan with the units that stand above the header, or in a row of their own just below it."""
    head = grid.head()
    lines = list(enumerate(head[:title_rows]))
    for row in head[plan.header_at + 1 : plan.header_at + 2]:
        below = without_merged_headings(grid, plan, row, plan.header_at + 1 + grid.first_row)
        if _is_units_row(below, "term" in plan.outputs[0]):
            plan = replace(plan, header_rows=2)
            lines.append((plan.header_at + 1, below))
    titles = _Titles(plan)
    for at, row in lines:
        titles.read(row, at + grid.first_row, beside_header=at >= title_rows - 1)
    outputs = [
        {name: titles.applied(plan.schema.columns.get(name), source) for name, source in output.items()}
        for output in plan.outputs
    ]
    notices += [f"{grid.name}: {notice}" for notice in dict.fromkeys(titles.notices)]
    return replace(plan, outputs=outputs)


def _is_units_row(row: Row, has_terms: bool) -> bool:
    filled = [text for text in row if text.strip()]
    return bool(filled) and all(lone_unit(text) or (has_terms and period_named(text)) for text in filled)


class _Titles:
    def __init__(self, plan: ReadingPlan) -> None:
        self._plan = plan
        self._used = {place for _, source in plan.sources() for place in source.places()}
        self._has_currency = any("currency" in output for output in plan.outputs)
        self._general: list[tuple[int, UnitMention]] = []  # with the row
        self._by_place: dict[int, tuple[int, UnitMention]] = {}
        self.notices: list[str] = []

    def read(self, row: Sequence[str], number: int, beside_header: bool) -> None:
        whole = " ".join(text for text in row if text.strip())
        if self._plan.holding({PRICE}) and (words := per_many_units(whole)) and not has_units_quoted(self._plan):
            raise Unreadable(f"the title says {quoted(words)}. Give that number in a column called unit", number)
        figures = self._plan.holding(NUMBERS)
        rest = []
        for place, text in enumerate(row):
            if place and _PARTY.fullmatch(row[place - 1].strip()):
                continue
            unit = lone_unit(text) if beside_header and place and not is_label(row[place - 1]) else None
            if unit and (place in figures or place not in self._used):
                self._by_place[place] = number, UnitMention(unit, covers_all=True)
            elif text.strip():
                rest.append(text)
        # A label may have its unit in the next cell, and a comma may have cut a title in two.
        found = [each for text in rest for each in statements(text)] or list(statements(" ".join(rest)))
        self._general += [(number, statement) for statement in found]

    def applied(self, column: Column | None, source: ColumnSource) -> ColumnSource:
        if column is None or column.holds not in (MONEY, AMOUNT, *FRACTIONS) or source.place is None:
            return source
        own = self._by_place.get(source.place)
        stated = [own] if own else self._general
        unit = source.unit
        for number, statement in stated:
            if suits(statement.unit, column):
                unit = self._combined(source, unit, statement, number)
            elif own and column.holds == MONEY:
                cause = f"this column is marked {quoted(statement.unit.said)}, which {column.name} cannot be"
                raise Unreadable(cause, number, source.heading)
        if not (own or unit.scale or source.scale) and column.holds not in FRACTIONS:
            for number, statement in self._by_place.values():
                if statement.unit.scale:
                    raise Unreadable(
                        f"{quoted(statement.unit.said)} stands over another column, and may or may not apply to this "
                        "one. Put the unit in each heading that it applies to, as in Amount (000)",
                        number,
                        source.heading,
                    )
        return replace(source, unit=unit)

    def _combined(self, source: ColumnSource, own: Unit, statement: UnitMention, number: int) -> Unit:
        unit, said = statement.unit, quoted(statement.unit.said)
        if unit.currency and not own.currency and not self._has_currency:
            own = own._replace(currency=unit.currency, said=own.said or unit.said)
        if not (unit.scale or unit.percent) or (own.scale, own.percent) == (unit.scale, unit.percent):
            return own
        if own.scale or own.percent:
            raise Unreadable(f"the title says {said}, but this column is in {quoted(own.said)}", number, source.heading)
        if not statement.covers_all and not (source.scale and abs(source.scale) != 1) and not source.percent:
            raise Unreadable(
                f"the title says {said}, and it is not clear which figures that scale is for. "
                f"Move it into the heading of each, as in {source.heading} ({unit.said})",
                number,
            )
        meaning = "a percentage" if unit.percent else f"multiplied by {unit.scale:,f}"
        self.notices.append(f"{quoted(source.heading)} is {meaning}, as row {number} says {said}.")
        return own._replace(scale=unit.scale, percent=unit.percent, said=unit.said)
