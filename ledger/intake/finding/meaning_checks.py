"""What only shows once the rows are read, and would change their meaning: footnotes, merges and hidden rows."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence

from ledger.intake.columns import AMOUNT, CODE, FRACTIONS, MONEY, PRICE, SUMMED
from ledger.intake.denominations import Unit, currencies_of, unit_in
from ledger.intake.files.grids import FormattedNumber, Grid, address, quoted
from ledger.intake.finding.body import Block, Report
from ledger.intake.finding.cautions import cautions
from ledger.intake.finding.curves import periods_in
from ledger.intake.finding.labels import is_plainly_scaled
from ledger.intake.finding.plans import ReadingPlan
from ledger.intake.finding.quotations import QuotedCurrencies, other_quotations
from ledger.intake.finding.stated_units import MAJOR_CURRENCIES, per_many_units, statements, suits
from ledger.intake.finding.statuses import VoidRows
from ledger.intake.finding.unused_columns import unused_places
from ledger.intake.values.cells import CellReader
from ledger.intake.words import key

_SCALE_HEADINGS = (
    "unit", "units", "scale", "multiplier", "denomination", "amountunit", "amountsin", "einheit", "uom", "magnitude",
    "scalefactor", "scalingfactor", "unité", "unidad",
)  # fmt: skip
_CURRENCY_HEADINGS = (
    "currency", "ccy", "cur", "curr", "transactioncurrency", "currcode", "ccycode", "währung", "devise", "monnaie",
    "moneda", "moeda", "divisa", "valuta",
)  # fmt: skip


class MeaningChecks:
    def __init__(self, grid: Grid, plan: ReadingPlan, report: Report) -> None:
        self._grid, self._plan, self._report = grid, plan, report
        self._hidden_rows: list[int] = []
        used = {place for _, source in plan.sources() for place in source.places()}
        self._struck = {row for row, place in grid.struck_cells if place in used}
        self._struck_rows: list[int] = []
        self._footnotes: list[tuple[int, Unit]] = []  # with the row
        titles = enumerate(grid.head()[: plan.header_at], grid.first_row)
        self._lines = [(number, " ".join(row)[:500]) for number, row in titles]  # the titles, and then the notes
        self._warnings: dict[str, str] = {}  # by heading
        self._has_money = bool(plan.holding({MONEY, AMOUNT}))
        headings = {place: key(plan.headings[place]) for place in unused_places(plan)}
        headings = headings if self._has_money or plan.holding(FRACTIONS) else {}
        self._scale_places = [place for place, heading in headings.items() if heading in _SCALE_HEADINGS]
        self._currency_places = [place for place, heading in headings.items() if heading in _CURRENCY_HEADINGS]
        if any("currency" in output for output in plan.outputs):
            self._currency_places = []
        self._stated_currencies: dict[str, tuple[int, str]] = {}  # the first row, and the heading
        self._percent_cells: dict[Unit, tuple[int, str]] = {}
        self._void_rows, self._quoted = VoidRows(plan), QuotedCurrencies(plan)

    def note(self, row: int, text: str) -> None:
        """A footnote, or a section's heading."""
        self._lines.append((row, text[:500]))
        self._footnotes += [(row, statement.unit) for statement in statements(text)]
        if self._plan.holding({PRICE}) and (words := per_many_units(text)) and "unit" not in self._plan.outputs[0]:
            self._report(f"the note says {quoted(words)}. Give that number in a column called unit", row, "")
        term = self._plan.outputs[0].get("term")
        if term and term.place is not None and not term.scale:
            for period in periods_in(text) - {term.period or "years"}:
                self._report(f"the note says that terms are in {period}. Say so in their heading", row, "")

    def rows(self, block: Block) -> None:
        for hidden in self._grid.hidden_rows:
            self._hidden_rows += _between(block.rows, hidden.start, hidden.stop - 1)
        if self._struck:
            self._struck_rows += self._struck.intersection(block.rows)
        self._check_merges(block)
        self._check_unit_columns(block)
        self._void_rows.look(block)
        self._quoted.look(block)
        if self._grid.typed:
            self._question_formats(block)

    def _check_merges(self, block: Block) -> None:
        used = {source.place for _, source in self._plan.sources() if source.place is not None}
        summed = self._plan.holding(SUMMED)
        for merge in self._grid.merges:
            if not (rows := _between(block.rows, merge.top, merge.bottom)) or merge.left >= len(block.columns):
                continue
            if not block.columns[merge.left][bisect_left(block.rows, rows[0])]:
                continue
            cells = f"{address(merge.top, merge.left)}:{address(merge.bottom, merge.right)}"
            if merge.left in summed and len(rows) > 1:
                cause = f"one figure is merged over the cells {cells}, and may be for each row or for all of them"
                self._report(f"{cause}. Give each row its own", rows[0], self._plan.headings[merge.left])
            elif covered := used.intersection(range(merge.left + 1, merge.right + 1)):
                cause = f"the cells {cells} are merged, so it is not clear which column their value is in"
                self._report(f"{cause}. Unmerge them", rows[0], self._plan.headings[min(covered)])

    def _check_unit_columns(self, block: Block) -> None:
        scaled = any(source.scale and abs(source.scale) != 1 for _, source in self._plan.sources())
        for place in (*self._scale_places, *self._currency_places):
            cells, heading = block.columns[place], self._plan.headings[place]
            for text in dict.fromkeys(cells):
                unit = unit_in(text[:60]) or Unit()
                if unit.percent and not self._has_money:
                    self._percent_cells.setdefault(unit, (block.rows[cells.index(text)], heading))
                elif unit.scale and not scaled and not self._is_applied(unit):
                    cause = f"{quoted(text)} is a scale, which is not applied row by row. Give the amounts in full, "
                    cause += "or if all rows share it, put it in the heading, as in "
                    cause += "Amount (000)" if self._has_money else "Rate (bp)"
                    self._report(cause, block.rows[cells.index(text)], heading)
                elif unit.currency:
                    self._stated_currencies.setdefault(unit.currency, (block.rows[cells.index(text)], heading))

    def _question_formats(self, block: Block) -> None:
        for column, source in self._plan.sources():
            if source.place is None or source.heading in self._warnings:
                continue
            cells = block.columns[source.place]
            if column.holds not in (CODE, MONEY, AMOUNT) or FormattedNumber not in map(type, cells):
                continue
            for row, cell in zip(block.rows, cells, strict=True):
                shown = cell.number_format if isinstance(cell, FormattedNumber) else None
                if shown and column.holds == CODE and shown.padded_to > len(cell) and self._plan.schema.stage:
                    said = f"shows {cell.zfill(shown.padded_to)} and holds {cell}"
                elif shown and shown.hidden_digits and not (shown.scale or source.unit.scale):
                    said = f"holds {cell} and hides its last {shown.hidden_digits} digits"
                else:
                    continue
                self._warnings[source.heading] = f"{address(row, source.place)} {said}. What it holds was read."
                break

    def _is_applied(self, unit: Unit) -> bool:
        """Whether each column that a scale or percentage could be for has it already, by its heading or mapping."""
        return all(
            (source.unit.scale, source.unit.percent) == (unit.scale, unit.percent)
            or (source.percent if unit.percent else source.scale and abs(source.scale) == unit.scale)
            for column, source in self._plan.sources()
            if source.place is not None and column.holds in (MONEY, AMOUNT, *FRACTIONS) and suits(unit, column)
        )

    def finish(self, cells: CellReader, currencies: set[str], home: str) -> Iterator[str]:
        """Report the units that were stated and not applied, and give the warnings. `currencies` are the rows' own."""
        for fault in (*other_quotations(self._plan, self._lines, home), *self._quoted.faults(home)):
            self._report(*fault)
        for unit, (row, heading) in self._percent_cells.items():
            if cells.read_bare_fraction and not self._is_applied(unit):
                self._report("a percentage is not applied row by row. Put (%) in the figures' heading", row, heading)
        for row, unit in self._footnotes:
            shown_by_cells = not cells.read_bare_fraction if unit.percent else cells.read_scaled_cell
            if (unit.scale or unit.percent) and not shown_by_cells and not self._is_applied(unit):
                cause = f"the note says {quoted(unit.said)}, and it is not clear which figures that scale is for. "
                self._report(f"{cause}Move it into the heading of each, in brackets", row, "")
            elif unit.currency and not any("currency" in output for output in self._plan.outputs):
                self._stated_currencies.setdefault(unit.currency, (row, ""))
        for sign, (row, heading) in self._stated_currencies.items() if currencies and self._has_money else ():
            if currencies.isdisjoint(currencies_of(sign)):
                cause = f"the amounts are said to be in {sign}, but their currency is {' or '.join(sorted(currencies))}"
                self._report(cause, row, heading)
        yield from self._question_labels(cells, currencies)
        yield from cautions(self._plan, self._lines)
        yield from self._quoted.warnings(home)
        yield from self._void_rows.warnings()
        if self._hidden_rows:
            yield f"rows that are hidden or filtered out were read like any other: {_listed(self._hidden_rows)}."
        if self._struck_rows:
            yield f"rows with a cell that is struck through were read like any other: {_listed(self._struck_rows)}."
        yield from self._warnings.values()

    def _question_labels(self, cells: CellReader, currencies: set[str]) -> Iterator[str]:
        """A scale that is plainly this table's refuses it. One that may be about anything only gets a warning."""
        has_currency = any("currency" in output for output in self._plan.outputs)
        checked = MAJOR_CURRENCIES if self._has_money and currencies and not has_currency else ()
        for label in self._grid.labels:
            for mention in statements(label.text):
                unit = mention.unit
                said, sign = f"{label.where} says {quoted(unit.said)}", unit.currency
                is_number = unit.said.replace(" ", "").isdigit()  # as in the name "part 000"
                if unit.scale and not (is_number or cells.read_scaled_cell or self._is_applied(unit)):
                    cause = f"{said}, and that scale is not applied. If it is meant, put it in each figure's heading"
                    if label.is_title:
                        self._report(cause, None, "")
                    elif is_plainly_scaled(self._plan, label, mention):
                        self._report(f"{cause}. If not, remove those words", None, "")
                    else:
                        yield f"{cause}."
                elif label.is_title and sign in checked and currencies.isdisjoint(currencies_of(sign)):
                    yield f"{said}, but the amounts were read as {' or '.join(sorted(currencies))}."


def _listed(rows: list[int]) -> str:
    return ", ".join(map(str, sorted(rows)[:5])) + (f" and {len(rows) - 5:,} more" if len(rows) > 5 else "")


def _between(rows: Sequence[int], first: int, last: int) -> Sequence[int]:
    return rows[bisect_left(rows, first) : bisect_right(rows, last)]
