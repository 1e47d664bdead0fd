"""A statement: rows of figures, each of which knows the journal lines behind it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from ledger.output.table import Table
from ledger.reports.balances import Term
from postings.money import Currency

AMOUNT = "amount"


class Part(NamedTuple):
    """A share of some journal lines: `amount` is their total times `share`, to the nearest minor unit."""

    label: str
    amount: int
    share: float
    of: Figure


class Figure(NamedTuple):
    """The amount is the sum of the terms, or else of the parts."""

    amount: int = 0
    terms: tuple[Term, ...] = ()
    parts: tuple[Part, ...] = ()

    def negated(self) -> Figure:
        terms = tuple(term._replace(sign=-term.sign) for term in self.terms)
        return Figure(-self.amount, terms, tuple(p._replace(amount=-p.amount, of=p.of.negated()) for p in self.parts))


def total(figures: Iterable[Figure | None]) -> Figure:
    """Add figures. Terms that differ only in their accounts become one."""
    amount, parts, terms = 0, list[Part](), list[Term]()
    places: dict[Term, int] = {}
    for figure in filter(None, figures):
        amount += figure.amount
        parts += figure.parts
        for term in figure.terms:
            place = places.setdefault(term._replace(accounts=()), len(terms))
            if place < len(terms) and term.accounts and not set(term.accounts) & set(terms[place].accounts):
                terms[place] = term._replace(accounts=tuple(sorted(term.accounts + terms[place].accounts)))
            else:
                terms.append(term)
    return Figure(amount, tuple(terms), tuple(parts))


class Row(NamedTuple):
    line: str
    label: str
    figures: Sequence[Figure | None]  # one for each column; None where the cell is blank
    style: str = ""  # total or of_which

    @property
    def empty(self) -> bool:
        return not any(figure and figure.amount for figure in self.figures)


class AverageRow(NamedTuple):
    """A row that is not money, such as a duration."""

    line: str
    label: str
    values: Sequence[Decimal]  # one for each column; nil where there is nothing to average


@dataclass(frozen=True)
class Statement:
    name: str
    title: str
    subtitle: str
    currency: Currency
    columns: dict[str, str]  # key and heading; a blank heading hides the column from people
    rows: list[Row]
    notes: Sequence[str] = ()
    keys: tuple[str, str] = ("line", "label")
    averages: Sequence[AverageRow] = ()

    def figure(self, line: str, column: str = AMOUNT) -> Figure | None:
        row = next((row for row in self.rows if row.line == line), None)
        return row.figures[list(self.columns).index(column)] if row and column in self.columns else None

    def shown(self, row: Row) -> bool:
        """People see a nil row only if it is an opening balance or the last total."""
        last = next((row for row in reversed(self.rows) if row.style == "total"), None)
        return not row.empty or row.line.endswith("opening") or row is last

    def table(self) -> Table:
        money = self.currency.decimal
        rows = [(row.line, row.label, *(f and money(f.amount) for f in row.figures)) for row in self.rows]
        styles = [row.style if self.shown(row) else "empty" for row in self.rows]
        rows += [(row.line, row.label, *row.values) for row in self.averages]
        styles += ["" if any(row.values) else "empty" for row in self.averages]
        return Table(
            self.title,
            (*self.keys, *self.columns),
            rows,
            self.subtitle,
            headings={"label": "", **self.columns},
            hidden=["line", *(key for key, heading in self.columns.items() if not heading)],
            styles=styles,
            notes=self.notes,
        )
