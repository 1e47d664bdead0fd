"""What a view gives: a page made of blocks, each of which a template knows how to draw."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from ledger.page.charts import Drawing
from ledger.page.page_request import PAGE_SIZE, NotFound, PageRequest
from ledger.reports.table import Cell, Table

NOTHING = "Nothing was posted here for these filters."
PLURALS = {"entry": "entries"}
# Given a row by its columns' names, and one of them: where that cell leads.
Linker = Callable[[Mapping[str, Cell], str], str | None]


class Hyperlink(NamedTuple):
    text: str
    href: str | None
    current: bool = False


class Detail(NamedTuple):
    label: str
    value: Cell
    href: str | None = None
    note: str = ""


class Pager(NamedTuple):
    words: str
    links: list[Hyperlink]


def pager(request: PageRequest, what: str, count: int | None, more: bool = False, key: str = "page") -> Pager:
    """Where a count would be slow to find, `more` says whether another page follows."""
    page = request.number(key)
    last = page + more if count is None else max(1, -(-count // PAGE_SIZE))
    if page > last:
        raise NotFound(f"There is no page {page:,}. The last is page {last:,}.")
    steps = {"First": 1, "Previous": page - 1, "Next": page + 1} | ({} if count is None else {"Last": last})
    links = [
        Hyperlink(text, request.here(**{key: to}) if 1 <= to <= last and to != page else None)
        for text, to in steps.items()
    ]
    words = what if count is None else f"{count:,} {what if count == 1 else PLURALS.get(what, what + 's')}"
    if last > 1:
        words += f", page {page:,}" + ("" if count is None else f" of {last:,}")
    return Pager(words, links if last > 1 else [])


@dataclass
class TableCard:
    """A table. When downloading, a view gives all of its rows and not one page."""

    table: Table
    link: Linker | None = None
    pager: Pager | None = None
    empty: str = NOTHING
    marks: Mapping[str, str] = field(default_factory=dict)  # a word under some columns' headings
    kind: str = "sheet"
    look: str = ""  # statement, to keep its first and last columns in view, and half, to share a row


@dataclass
class Picture:
    title: str
    chart: Drawing | None
    empty: str = NOTHING
    kind: ClassVar[str] = "picture"


@dataclass
class Details:
    title: str
    details: Sequence[Detail]
    kind: str = "details"  # or tiles, strip or remarks


@dataclass
class Steps:
    title: str
    steps: Sequence[str]
    kind: ClassVar[str] = "steps"


@dataclass
class Notice:
    text: str
    tone: str = "empty"
    action: str = ""
    href: str = ""
    kind: ClassVar[str] = "notice"


class Choice(NamedTuple):
    """A control of the page's own. With no options it is a search box."""

    name: str
    label: str
    value: str
    options: Mapping[str, str] | None = None
    hint: str = ""


Block = TableCard | Picture | Details | Steps | Notice


@dataclass
class Page:
    title: str
    subtitle: str
    blocks: list[Block]
    choices: Sequence[Choice] = ()
    tabs: Sequence[Sequence[Hyperlink]] = ()
    back: Hyperlink | None = None
    filtered: bool = True  # whether the filters apply to it

    def numbered(self) -> Iterator[tuple[int, Block]]:
        """Each block, with the number by which a download names it if it is a table."""
        number = 0
        for block in self.blocks:
            number += isinstance(block, TableCard)
            yield number, block
