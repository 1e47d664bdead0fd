"""Reading the settings of one column in a mapping file."""

from __future__ import annotations

import re
from datetime import date
from decimal import Decimal
from typing import Any

from ledger.intake.columns import DATE, NUMBERS, TEXT, Column, Schema
from ledger.intake.files.grids import Unreadable, cell, quoted
from ledger.intake.finding.plans import ColumnSource
from ledger.intake.mappings import functions
from ledger.intake.mappings.file_mapping import MappedColumn
from ledger.intake.mappings.formulas import MappingFormula
from ledger.intake.mappings.settings import check_choice, check_settings, checked_formula, heading_list
from ledger.intake.words import key

_READING: dict[str, Any] = {"from": str | list, "optional": bool, "scale": int | Decimal, "percent": bool, "month": str}
_FILLING: dict[str, Any] = {"template": str, "codes": dict, "formula": str, "instead": str}
_FILLING |= {"otherwise": str | int | Decimal}


def kind_held(column: Column) -> str:
    """The kind of value that a formula must give to fill a column."""
    if column.holds in NUMBERS:
        return functions.NUMBER
    return functions.DATE if column.holds == DATE else functions.TEXT


def constant_column(column: Column, value: object, where: str) -> MappedColumn:
    return MappedColumn(ColumnSource(f"{column.name} (from the mapping)", parts=(_value(column, value, where),)))


def named_heading(value: Any, where: str) -> MappedColumn:
    """An entry of [headings] or [keep]: one name for the ways in which files head a column."""
    settings: dict[str, Any] = {"from": value} if isinstance(value, str | list) else value
    check_settings(where, settings, _READING)
    source = _source(Column("", TEXT), settings, where)
    return MappedColumn(source, heading_list(settings.get("from"), where), optional=settings.get("optional", False))


def mapped_column(schema: Schema, column: Column, value: Any, where: str) -> MappedColumn:
    settings: dict[str, Any] = {"from": value} if isinstance(value, str | list) else value
    check_settings(where, settings, _READING | _FILLING)
    if ("from" in settings or "formula" in settings) == ("template" in settings):
        raise Unreadable(f"{where} needs either from or template, or a formula")
    for setting, holds in (("scale", NUMBERS), ("percent", NUMBERS), ("month", {DATE})):
        if setting in settings and column.holds not in holds:
            raise Unreadable(f"{setting} in {where} is only for {'dates' if setting == 'month' else 'numbers'}")
    for setting in ("scale", "percent", "instead", "otherwise"):
        if setting in settings and "formula" in settings and "from" not in settings:
            raise Unreadable(f"{setting} in {where} is for a column that is read with from. Put it in the formula")

    gives = functions.TEXT if "codes" in settings and "from" not in settings else kind_held(column)

    def formula(setting: str) -> MappingFormula | None:
        return checked_formula(str(settings[setting]), gives, schema, where) if setting in settings else None

    return MappedColumn(
        _source(column, settings, where),
        heading_list(settings["from"], where) if "from" in settings else (),
        _template(settings["template"], where) if "template" in settings else (),
        settings.get("optional", False),
        formula("formula"),
        formula("otherwise"),
        formula("instead"),
        gives,
    )


def _template(text: str, where: str) -> tuple[str, ...]:
    parts = re.split(r"\{([^{}]*)\}", text)
    heading_list(parts[1::2], where)
    if any(brace in fixed for fixed in parts[::2] for brace in "{}"):
        raise Unreadable(f"the template in {where} has a brace with no partner")
    return tuple(parts)


def _source(column: Column, settings: dict[str, Any], where: str) -> ColumnSource:
    check_choice(f"a day of the month, in {where}", settings.get("month", "last"), ("first", "last"))
    scale = Decimal(settings["scale"]) if "scale" in settings else None
    if scale is not None and not (scale.is_finite() and scale and abs(scale.adjusted()) <= 12):
        raise Unreadable(f"scale in {where} must be a number such as 1000, 0.01 or -1")
    codes: dict[str, str] = {}
    for code, word in settings.get("codes", {}).items():
        if code.strip().casefold() in codes:
            raise Unreadable(f"the code {quoted(code)} is in {where} twice; letter case does not count")
        codes[code.strip().casefold()] = _value(column, word, where)
    return ColumnSource(
        settings.get("template", ""),
        codes=codes,
        scale=scale,
        percent=settings.get("percent", False),
        month_day=settings.get("month", ""),
    )


def _value(column: Column, value: object, where: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal | date) or value == "":
        raise Unreadable(f"{where} must be some text, a number or a date")
    if column.choices and key(str(value)) not in map(key, column.choices):
        check_choice(f"a known {column.name}, in {where}", str(value), column.choices)
    return cell(value)
