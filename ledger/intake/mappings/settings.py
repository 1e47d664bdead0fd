"""Checking the settings of a mapping file, with messages that say where a fault is."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from ledger.intake.columns import Schema
from ledger.intake.files.grids import Unreadable, quoted
from ledger.intake.mappings.evaluating import Compiler
from ledger.intake.mappings.formulas import BadFormula, MappingFormula, parse
from ledger.intake.words import key, suggestion


def check_settings(where: str, table: object, types: dict[str, Any]) -> None:
    if not isinstance(table, dict):
        raise Unreadable(f"{where} must be a table of settings")
    for name, value in table.items():
        check_choice(f"a setting in {where}", name, types)
        if not isinstance(value, types[name]) or (isinstance(value, bool) and types[name] is not bool):
            raise Unreadable(f"{name} in {where} cannot be {quoted(str(value))}")


def check_choice(what: str, word: str, words: Collection[str]) -> None:
    if word not in words:
        raise Unreadable(f"{quoted(word)} is not {what}. {suggestion(word, words)}")


def heading_list(value: object, where: str) -> tuple[str, ...]:
    """One heading, or a list of them."""
    names = value if isinstance(value, list) else [value]
    if not names or not all(isinstance(name, str) and key(name) for name in names):
        raise Unreadable(f'{where} must name a column of the file, as in from = "Paid" or template = "{{Class}}-25"')
    return tuple(map(str, names))


def checked_formula(text: str, gives: str, schema: Schema, where: str) -> MappingFormula:
    """Parse a formula, and see that each part gives the kind of value that its place needs."""
    try:
        formula = parse(text)
        for name in formula.our_columns():
            if name not in schema.columns:
                raise BadFormula(
                    f'{quoted(name)} is no column of {schema.kind}. Write a heading as [{name}], and text as "{name}"'
                )
        Compiler(lambda reference, kind: lambda row: None).compile(formula.tree, gives)
    except BadFormula as error:
        raise Unreadable(f"the formula in {where} cannot be used: {error}") from None
    return formula
