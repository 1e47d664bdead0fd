"""Turning a formula's tree into a function that gives its value for one row of a file."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from ledger.intake.files.grids import BadValue, quoted
from ledger.intake.mappings.formulas import COMPARISONS, BadFormula, Call, Constant, Heading, Node, OurColumn
from ledger.intake.mappings.functions import ANY, DATE, FUNCTIONS, NUMBER, TEXT, TRUTH, Value, as_text
from ledger.intake.values.numerals import EXACT
from ledger.intake.words import key, suggestion

Evaluator = Callable[[int], Value]  # takes a row's index in its block
ReadReference = Callable[[Heading | OurColumn, str], Evaluator]  # takes the kind of value that is wanted

_TESTS = dict(
    zip(COMPARISONS, (operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge), strict=True)
)
_CHOOSING = ("if", "first", "min", "max")
# A spreadsheet's own sums are out by less than this, and no currency is as fine.
NOISE = Decimal("0.000001")


def kind_of(node: Node) -> str:
    """What a part of a formula gives, as far as it says so itself."""
    if isinstance(node, Constant):
        return NUMBER if isinstance(node.value, Decimal) else TEXT if node.value else ANY
    if not isinstance(node, Call):
        return ANY
    if node.name in _CHOOSING:
        return _shared_kind(node.arguments[1:] if node.name == "if" else node.arguments)
    return FUNCTIONS[node.name].gives if node.name in FUNCTIONS else TRUTH


def _shared_kind(nodes: Sequence[Node]) -> str:
    """The kind as which some values are compared. Text such as "2025-01-31" is taken for a date."""
    kinds = {DATE if isinstance(node, Constant) and _as_date(node.value) else kind_of(node) for node in nodes}
    return next((kind for kind in (TEXT, DATE, NUMBER, TRUTH) if kind in kinds), ANY)


def _as_date(value: Decimal | str) -> date | None:
    try:
        return date.fromisoformat(value) if isinstance(value, str) and value.count("-") == 2 else None
    except ValueError:
        return None


class Compiler:
    """Raises BadFormula where a part gives one kind of value and its place needs another."""

    def __init__(self, read: ReadReference, tolerance: Decimal = NOISE) -> None:
        self._read, self._tolerance = read, tolerance

    def compile(self, node: Node, wanted: str) -> Evaluator:
        if isinstance(node, Constant):
            value = self._constant(node, wanted)
            return lambda _: value
        if not isinstance(node, Call):
            if wanted == TRUTH:
                raise BadFormula(f'{quoted(node.name)} is no condition. Compare it, as in [Status] = "Open"')
            return self._read(node, wanted)
        if node.name in _CHOOSING:
            return self._choice(node, kind_of(node) if wanted == ANY else wanted)
        evaluate, gives = self._call(node), kind_of(node)
        if wanted == TEXT and gives in (NUMBER, DATE):
            return lambda row: as_text(evaluate(row)) or None
        if wanted not in (gives, ANY):
            hint = ". To move a date, use add_days or add_months" if wanted == DATE else ""
            raise BadFormula(f"{node.name!r} gives {gives}, where {wanted} is needed{hint}")
        return evaluate

    def _constant(self, node: Constant, wanted: str) -> Value:
        if node.value == "":
            return None
        if wanted == TEXT:
            return as_text(node.value)
        if wanted == DATE and (day := _as_date(node.value)):
            return day
        if wanted not in (kind_of(node), ANY):
            hint = '. Write a date as "2025-01-31"' if wanted == DATE else ""
            raise BadFormula(f"{quoted(as_text(node.value))} is {kind_of(node)}, where {wanted} is needed{hint}")
        return node.value

    def _call(self, node: Call) -> Evaluator:
        if node.name in ("and", "or"):
            left, right = (self.compile(argument, TRUTH) for argument in node.arguments)
            if node.name == "and":
                return lambda row: bool(left(row) and right(row))
            return lambda row: bool(left(row) or right(row))
        if node.name in _TESTS or node.name == "in":
            return self._comparison(node)
        if node.name not in FUNCTIONS:
            names = sorted(name for name in (*FUNCTIONS, *_CHOOSING) if name[0].isalpha())
            raise BadFormula(f"there is no function {quoted(node.name)}. {suggestion(node.name, names)}")
        function = FUNCTIONS[node.name]
        if len(node.arguments) != len(function.takes):
            raise BadFormula(f"{node.name} takes {', then '.join(function.takes)}")
        arguments = [self.compile(*pair) for pair in zip(node.arguments, function.takes, strict=True)]

        def evaluate(row: int) -> Value:
            values = [argument(row) for argument in arguments]
            if not function.sees_blanks and any(value is None for value in values):
                return None
            return function.apply(*values)

        return evaluate

    def _comparison(self, node: Call) -> Evaluator:
        kind, test = _shared_kind(node.arguments), _TESTS.get(node.name, operator.eq)
        left, *others = (self.compile(argument, kind) for argument in node.arguments)
        is_order = test not in (operator.eq, operator.ne)

        def evaluate(row: int) -> bool:
            value = left(row)
            for other in others:
                order = _order(value, other(row), self._tolerance)
                if test is operator.ne if order is None else test(order, 0):
                    return True
            return False

        if is_order and kind == TEXT:
            raise BadFormula(f'{node.name!r} compares numbers or dates, not text. Write a date as "2025-01-31"')
        return evaluate

    def _choice(self, node: Call, wanted: str) -> Evaluator:
        if node.name == "if":
            if len(node.arguments) not in (2, 3):
                raise BadFormula("if takes a condition, then a value, and perhaps a value for otherwise")
            condition = self.compile(node.arguments[0], TRUTH)
            then, otherwise = (self.compile(part, wanted) for part in (*node.arguments, Constant(""))[1:3])
            return lambda row: then(row) if condition(row) else otherwise(row)
        if node.name == "first":
            options = [self.compile(argument, wanted) for argument in node.arguments]
            return lambda row: next((value for option in options if (value := option(row)) is not None), None)
        kind = wanted if wanted in (NUMBER, DATE) else _shared_kind(node.arguments)
        options = [self.compile(argument, kind) for argument in node.arguments]
        sign = 1 if node.name == "max" else -1

        def extreme(row: int) -> Value:
            best = None
            for value in (option(row) for option in options):
                if value is not None and (best is None or _order(value, best, Decimal(0)) == sign):
                    best = value
            return as_text(best) or None if wanted == TEXT else best

        return extreme


def _order(left: Any, right: Any, tolerance: Decimal) -> int | None:
    """-1, 0 or 1 as the left is less, the same or more; or None if they differ and have no order."""
    if isinstance(left, Decimal | None) and isinstance(right, Decimal | None):
        gap = EXACT.subtract(left or 0, right or 0)
        return 0 if gap.copy_abs() <= tolerance else 1 if gap > 0 else -1
    if left is None or right is None:
        return None
    if isinstance(left, date) and isinstance(right, date):
        return (left > right) - (left < right)
    if isinstance(left, date) or isinstance(right, date):
        raise BadValue(f"{quoted(as_text(left))} and {quoted(as_text(right))} cannot be compared: only one is a date")
    return 0 if _spelling(left) == _spelling(right) else None


def _spelling(value: Value) -> str:
    """Letter case and spaces do not count. Nor does punctuation, between words."""
    text = as_text(value)
    return key(text) if text[:1].isalpha() and not any(map(str.isdigit, text)) else "".join(text.casefold().split())
