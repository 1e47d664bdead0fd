"""The columns that a mapping's formulas read, and what each is read as."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from ledger.intake import columns
from ledger.intake.mappings.evaluating import Compiler, Evaluator
from ledger.intake.mappings.file_mapping import FileMapping
from ledger.intake.mappings.formulas import COMPARISONS, Call, Constant, Heading, MappingFormula, Node, OurColumn, walk
from ledger.intake.mappings.functions import ANY, DATE, NUMBER, TEXT
from ledger.intake.words import key

_KEEP_THEIR_UNIT = ("+", "-", "abs", "first", "min", "max")


def input_name(heading: str, kind: str) -> str:
    """The name under which a plan holds a column that a formula reads."""
    return f"[{heading}] as {kind}"


def references(formula: MappingFormula, gives: str) -> list[tuple[Heading | OurColumn, str]]:
    """What a formula reads, each with the kind of value that it wants."""
    found: list[tuple[Heading | OurColumn, str]] = []

    def note(reference: Heading | OurColumn, kind: str) -> Evaluator:
        found.append((reference, kind))
        return lambda _: None

    Compiler(note).compile(formula.tree, gives)
    return found


def divided_by_100(formula: MappingFormula) -> set[str]:
    """The headings that a formula turns from percentages into fractions itself."""
    headings = set()
    for node in formula.nodes():
        if isinstance(node, Call) and node.name in ("*", "/"):
            by_100 = node.arguments[1] == Constant(Decimal(100)) and node.name == "/"
            if by_100 or (node.name == "*" and Constant(Decimal("0.01")) in node.arguments):
                headings |= {part.name for part in walk(node) if isinstance(part, Heading)}
    return headings


@dataclass
class InputColumns:
    """Which inputs are amounts of money: only those have totals, a currency, and a scale from a title."""

    mapping: FileMapping
    percentages: set[str]  # headings

    def __post_init__(self) -> None:
        self.amounts: set[str] = set()  # keys of headings
        for row in self.mapping.rows:
            self.amounts.update(self._terms(row.previously.tree) if row.previously else ())
            for name, column in row.columns.items():
                if self.mapping.schema.columns[name].holds in (columns.MONEY, columns.AMOUNT):
                    self.amounts.update(map(key, column.headings))
                    self.amounts.update(each for formula in column.formulas() for each in self._terms(formula.tree))
        for named, heading in self.mapping.headings.items():
            if self.amounts & set(map(key, heading.headings)):
                self.amounts.add(named)
        for node in (node for formula in self.mapping.formulas() for node in formula.nodes()):
            if isinstance(node, Call) and node.name in COMPARISONS:
                compared = {each for side in node.arguments for each in self._terms(side)}
                has_amount = any(isinstance(part, OurColumn) and part.name == "amount" for part in walk(node))
                if has_amount or compared & self.amounts:
                    self.amounts |= compared

    def _terms(self, node: Node) -> Iterator[str]:
        """The headings that are in the unit of a formula's result. Of two factors, that is the first but for a rate."""
        if isinstance(node, Heading) and node.name not in self.percentages:
            yield key(node.name)
        elif isinstance(node, Call) and node.name in (*_KEEP_THEIR_UNIT, "if"):
            for argument in node.arguments[1:] if node.name == "if" else node.arguments:
                yield from self._terms(argument)
        elif isinstance(node, Call) and node.name in ("*", "/", "round"):
            first, second = (list(self._terms(argument)) for argument in node.arguments)
            yield from first or (second if node.name == "*" else ())

    def column(self, heading: str, kind: str) -> columns.Column:
        is_amount = key(heading) in self.amounts and heading not in self.percentages
        is_rate = heading in self.percentages or self.mapping.schema.kind == "rates"
        number = columns.AMOUNT if is_amount else columns.RATE if is_rate else columns.PRICE
        holds = {NUMBER: number, DATE: columns.DATE, TEXT: columns.TEXT, ANY: number if is_amount else columns.TEXT}
        return columns.Column(input_name(heading, kind), holds[kind])
