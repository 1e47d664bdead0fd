"""The layouts that a header is tried against: our plain tables, and those that mappings describe."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

from ledger.intake.columns import Schema
from ledger.intake.finding.plans import Source
from ledger.intake.schema import SCHEMAS


@dataclass(frozen=True)
class ColumnRule:
    """How to fill one of our columns, before any file is seen."""

    source: Source
    headings: tuple[str, ...] = ()  # the first that the file has
    template: tuple[str, ...] = ()  # fixed text and headings, by turns
    optional: bool = False


@dataclass(frozen=True)
class Layout:
    schema: Schema
    outputs: list[dict[str, ColumnRule]]
    name: str = ""  # of the mapping
    sparse: bool = False
    keep_other_columns: bool = True
    options: dict[str, str] = field(default_factory=dict)  # defaults for the flags

    def headings(self) -> Iterator[str]:
        for rules in self.outputs:
            for rule in rules.values():
                yield from (*rule.headings, *rule.template[1::2])


@cache
def plain_layout(kind: str) -> Layout:
    schema = SCHEMAS[kind]
    rules = {
        name: ColumnRule(Source(name), (name, *column.other_headings), optional=True)
        for name, column in schema.columns.items()
    }
    return Layout(schema, [rules])
