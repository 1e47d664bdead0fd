"""The formulas of a mapping, parsed into a tree. Nothing in one is ever run as code."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from ledger.intake.files.grids import quoted

LONGEST = 2000
DEEPEST = 30
MOST_TOKENS = 400

_TOKEN = re.compile(
    r"""\s*(?:(?P<number>[0-9]+(?:\.[0-9]+)?%?)
    |(?P<heading>\[(?:[^\[\]]|\[[^\[\]]*\])+\])
    |(?P<text>"[^"]*"|'[^']*')
    |(?P<word>[A-Za-z_]+)
    |(?P<sign><=|>=|<>|[-+*/&=<>(),]))""",
    re.VERBOSE,
)
COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")


class BadFormula(Exception):
    """A formula cannot be understood. The message says why."""


@dataclass(frozen=True)
class Constant:
    value: Decimal | str


@dataclass(frozen=True)
class Heading:
    """One of the file's columns, written in square brackets."""

    name: str


@dataclass(frozen=True)
class OurColumn:
    """One of our columns in the row that is being made, written bare."""

    name: str


@dataclass(frozen=True)
class Call:
    """A function or an operator, and what it is applied to."""

    name: str
    arguments: tuple[Node, ...]


Node = Constant | Heading | OurColumn | Call


@dataclass(frozen=True)
class MappingFormula:
    text: str
    tree: Node

    def nodes(self) -> Iterator[Node]:
        return walk(self.tree)

    def headings(self) -> list[str]:
        return list(dict.fromkeys(node.name for node in self.nodes() if isinstance(node, Heading)))

    def our_columns(self) -> list[str]:
        return list(dict.fromkeys(node.name for node in self.nodes() if isinstance(node, OurColumn)))

    def multiplies(self) -> bool:
        """Whether the result can be finer than the figures that it is made from."""
        return any(isinstance(node, Call) and node.name in ("*", "/") for node in self.nodes())

    def shown(self, name_of: Callable[[str], str]) -> str:
        """The formula with something else, such as a cell's address, in place of each heading."""
        return "".join(
            token[0].replace(token["heading"], name_of(token["heading"][1:-1].strip()))
            if token["heading"]
            else token[0]
            for token in _TOKEN.finditer(self.text)
        )


def walk(node: Node) -> Iterator[Node]:
    yield node
    if isinstance(node, Call):
        for argument in node.arguments:
            yield from walk(argument)


def parse(text: str) -> MappingFormula:
    if len(text) > LONGEST:
        raise BadFormula(f"it is longer than the limit of {LONGEST:,} characters")
    text = text.strip()
    return MappingFormula(text, _Parser(_tokens(text)).whole())


def _tokens(text: str) -> list[re.Match[str]]:
    tokens, position = [], 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        if not token:
            raise BadFormula(f"{quoted(text[position:])} cannot be read. Check its brackets and quotation marks")
        tokens.append(token)
        position = token.end()
    if len(tokens) > MOST_TOKENS:
        raise BadFormula(f"it has more than the limit of {MOST_TOKENS} parts")
    return tokens


class _Parser:
    """One method for each level of precedence, from the loosest to the tightest."""

    def __init__(self, tokens: list[re.Match[str]]) -> None:
        self._tokens = tokens[::-1]
        self._depth = 0

    def whole(self) -> Node:
        tree = self._either()
        if self._tokens:
            raise BadFormula(
                f"{quoted(self._tokens[-1][0])} is not expected there. Write a heading in square brackets: [Net Due]"
            )
        return tree

    def _take(self, *words: str) -> str | None:
        if self._tokens and self._tokens[-1][0].strip().lower() in words:
            return self._tokens.pop()[0].strip().lower()
        return None

    def _chain(self, operand: Callable[[], Node], *operators: str) -> Node:
        tree = operand()
        while operator := self._take(*operators):
            tree = Call(operator, (tree, operand()))
        return tree

    def _nested(self, inner: Callable[[], Node]) -> Node:
        self._depth += 1
        if self._depth > DEEPEST:
            raise BadFormula(f"it is nested more than {DEEPEST} deep")
        tree = inner()
        self._depth -= 1
        return tree

    def _either(self) -> Node:
        return self._chain(self._both, "or")

    def _both(self) -> Node:
        return self._chain(self._negation, "and")

    def _negation(self) -> Node:
        return Call("not", (self._nested(self._negation),)) if self._take("not") else self._comparison()

    def _comparison(self) -> Node:
        left = self._joined()
        if operator := self._take(*COMPARISONS):
            return Call(operator, (left, self._joined()))
        if self._take("in"):
            return Call("in", (left, *self._list()))
        if self._take("not") and self._expect("in"):
            return Call("not", (Call("in", (left, *self._list())),))
        return left

    def _joined(self) -> Node:
        return self._chain(self._sum, "&")

    def _sum(self) -> Node:
        return self._chain(self._product, "+", "-")

    def _product(self) -> Node:
        return self._chain(self._signed, "*", "/")

    def _signed(self) -> Node:
        if self._take("-"):
            return Call("-", (Constant(""), self._nested(self._signed)))
        return self._single()

    def _single(self) -> Node:
        if self._take("("):
            tree = self._nested(self._either)
            self._expect(")")
            return tree
        if not self._tokens:
            raise BadFormula("it ends where a number, a heading or some text should follow")
        token = self._tokens.pop()
        if number := token["number"]:
            return Constant(Decimal(number[:-1] + "E-2" if number.endswith("%") else number))
        if token["heading"]:
            return Heading(token["heading"][1:-1].strip())
        if token["text"]:
            return Constant(token["text"][1:-1])
        if not token["word"]:
            raise BadFormula(f"{quoted(token[0])} stands where a number, a heading or some text should")
        if self._tokens and self._tokens[-1]["sign"] == "(":
            return Call(token["word"].lower(), self._list())
        return OurColumn(token["word"])

    def _list(self) -> tuple[Node, ...]:
        self._expect("(")
        items = [self._nested(self._either)]
        while self._take(","):
            items.append(self._nested(self._either))
        self._expect(")")
        return tuple(items)

    def _expect(self, word: str) -> bool:
        if not self._take(word):
            place = f"before {quoted(self._tokens[-1][0])}" if self._tokens else "at its end"
            raise BadFormula(f"it needs {word!r} {place}")
        return True
