"""What stands round a table and may change its meaning: its titles, and what is hidden."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ledger.intake.columns import DATE, NUMBERS
from ledger.intake.files.grids import Grid, Unreadable, quoted
from ledger.intake.finding.curves import refuse_other_rates, with_term_unit
from ledger.intake.finding.plans import ReadingPlan
from ledger.intake.finding.quotations import with_units_quoted
from ledger.intake.finding.sides import with_sides
from ledger.intake.finding.title_units import with_title_units


def settled(grid: Grid, plan: ReadingPlan, notices: list[str], titles: int | None = None) -> ReadingPlan:
    """The plan with the units that the titles state. Whatever else a user should know of goes to `notices`.

    `titles` is the number of rows above the header, where that takes more than one.
    """
    titles = plan.header_at if titles is None else titles
    _refuse_data_above(grid, plan, titles)
    plan = with_title_units(grid, plan, titles, notices)
    if plan.schema.kind == "rates":
        plan = with_term_unit(grid, plan, titles, notices)
        refuse_other_rates(grid, plan, titles)
    elif plan.schema.kind == "fx":
        plan = with_units_quoted(grid, plan, notices)
    elif plan.schema.kind == "balances":
        plan = with_sides(grid, plan)
    notices += _hidden(grid, plan)
    return plan


def _refuse_data_above(grid: Grid, plan: ReadingPlan, titles: int) -> None:
    needed = [source.place for column, source in plan.sources() if column.required and source.place is not None]
    figures = plan.holding(NUMBERS | {DATE})
    for number, row in enumerate(grid.head()[:titles], grid.first_row):
        cells = [text.strip() for text in (*row, *[""] * len(plan.headings))]
        numeric = [cells[place] for place in needed if place in figures]
        complete = all(cells[place] for place in needed)
        if len(numeric) > 1 and complete and all(re.match(r"\W*[0-9]", text) for text in numeric):
            raise Unreadable("this row looks like data, but stands above the header", number)


def _hidden(grid: Grid, plan: ReadingPlan) -> Iterator[str]:
    if grid.hidden:
        yield f"Warning: {grid.name}: this sheet is hidden, and was read like any other. If it is old, delete it."
    for place in sorted({place for _, source in plan.sources() for place in source.places()}):
        if any(place in hidden for hidden in grid.hidden_columns):
            yield f"Warning: {grid.name}: the column {quoted(plan.headings[place])} is hidden, and was read."
