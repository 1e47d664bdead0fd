"""Mapping files, which describe a source system's own layout."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Collection
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from ledger.intake.columns import DATE, NUMBERS, Column, Schema
from ledger.intake.files.grids import Unreadable, cell, quoted
from ledger.intake.finding.layouts import ColumnRule, Layout
from ledger.intake.finding.plans import Source
from ledger.intake.schema import SCHEMAS
from ledger.intake.values.dates import ORDERS
from ledger.intake.words import key, suggestion

SHIPPED = Path(__file__).with_name("shipped")

_SETTINGS = {"table": str, "date_order": str, "decimal_mark": str, "encoding": str, "keep_other_columns": bool}
_PARTS = {"columns": dict, "constants": dict}
_RULE: dict[str, Any] = {"from": str | list, "template": str, "codes": dict, "optional": bool}
_RULE |= {"scale": int | Decimal, "percent": bool, "month": str}


def load_mapping(mapping: str | Path) -> Layout:
    """Read a mapping file, or one that ships. Raises Unreadable for any fault in it."""
    shipped = {path.stem: path for path in sorted(SHIPPED.glob("*.toml"))}
    path = Path(mapping)
    try:
        path = path if path.is_file() else shipped.get(str(mapping), path)
        raw = path.read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        document = tomllib.loads(text, parse_float=Decimal)
    except FileNotFoundError:
        raise Unreadable(
            f"--mapping names no file, nor a mapping that ships. {suggestion(path.name, shipped)}"
        ) from None
    except OSError as error:
        raise Unreadable(f"the mapping cannot be read: {error.strerror}") from None
    except UnicodeError:
        raise Unreadable("the mapping is not UTF-8 text. Save it as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise Unreadable(f"the mapping is not valid TOML: {error}") from None
    return _layout(document, path.stem)


def _check(where: str, table: object, types: dict[str, Any]) -> None:
    if not isinstance(table, dict):
        raise Unreadable(f"{where} must be a table of settings")
    for name, value in table.items():
        _choose(f"a setting in {where}", name, types)
        if not isinstance(value, types[name]) or (isinstance(value, bool) and types[name] is not bool):
            raise Unreadable(f"{name} in {where} cannot be {quoted(str(value))}")


def _choose(what: str, word: str, words: Collection[str]) -> None:
    if word not in words:
        raise Unreadable(f"{quoted(word)} is not {what}. {suggestion(word, words)}")


def _layout(document: dict[str, Any], name: str) -> Layout:
    _check("the mapping", document, _SETTINGS | _PARTS | {"rows": list})
    if "table" not in document:
        raise Unreadable('the mapping must name its table, as in table = "events"')
    _choose("a table", document["table"], SCHEMAS)
    _choose("a date order", document.get("date_order", "dmy"), ORDERS)
    _choose("a decimal mark", document.get("decimal_mark", "."), (".", ","))
    schema = SCHEMAS[document["table"]]
    shared = _rules(schema, document, "")
    outputs = []
    for number, part in enumerate(document.get("rows") or [{}], 1):
        _check(f"[[rows]] number {number}", part, _PARTS)
        outputs.append(shared | _rules(schema, part, f" of [[rows]] number {number}"))
    if not any(Layout(schema, outputs).headings()):
        raise Unreadable("the mapping names none of the file's columns. List them under [columns]")
    # An optional column is read only if listed: a source system's Risk or Incurred seldom means what ours does.
    for rules in outputs:
        for column in schema.columns.values():
            headings = (column.name,) if column.required else ()
            rules.setdefault(column.name, ColumnRule(Source(column.name), headings, optional=True))
    options = {each: value for each, value in document.items() if each in ("date_order", "decimal_mark", "encoding")}
    return Layout(schema, outputs, name, "rows" in document, document.get("keep_other_columns", True), options)


def _rules(schema: Schema, part: dict[str, Any], where: str) -> dict[str, ColumnRule]:
    rules = {}
    for section in _PARTS:
        for name, value in part.get(section, {}).items():
            _choose(f"a column of {schema.kind}, in [{section}]{where}", name, schema.columns)
            if name in rules:
                raise Unreadable(f"{name} is in both [columns] and [constants]{where}")
            read = _rule if section == "columns" else _constant
            rules[name] = read(schema.columns[name], value, f"{section}.{name}{where}")
    return rules


def _value(column: Column, value: object, where: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal | date) or value == "":
        raise Unreadable(f"{where} must be some text, a number or a date")
    if column.choices and key(str(value)) not in map(key, column.choices):
        _choose(f"a known {column.name}, in {where}", str(value), column.choices)
    return cell(value)


def _constant(column: Column, value: object, where: str) -> ColumnRule:
    return ColumnRule(Source(f"{column.name} (from the mapping)", parts=(_value(column, value, where),)))


def _rule(column: Column, value: Any, where: str) -> ColumnRule:
    settings: dict[str, Any] = {"from": value} if isinstance(value, str | list) else value
    _check(where, settings, _RULE)
    if ("from" in settings) == ("template" in settings):
        raise Unreadable(f"{where} needs either from or template")
    named = settings.get("from", [])
    headings = [named] if isinstance(named, str) else named
    template = re.split(r"\{([^{}]*)\}", settings["template"]) if "template" in settings else []
    names = headings + template[1::2]
    if not names or not all(isinstance(name, str) and key(name) for name in names):
        raise Unreadable(f'{where} must name a column of the file, as in from = "Paid" or template = "{{Class}}-25"')
    if any(brace in text for text in template[::2] for brace in "{}"):
        raise Unreadable(f"the template in {where} has a brace with no partner")
    for setting, holds in (("scale", NUMBERS), ("percent", NUMBERS), ("month", {DATE})):
        if setting in settings and column.holds not in holds:
            raise Unreadable(f"{setting} in {where} is only for {'dates' if setting == 'month' else 'numbers'}")
    _choose(f"a day of the month, in {where}", settings.get("month", "last"), ("first", "last"))
    scale = Decimal(settings["scale"]) if "scale" in settings else None
    if scale is not None and not (scale.is_finite() and scale and abs(scale.adjusted()) <= 12):
        raise Unreadable(f"scale in {where} must be a number such as 1000, 0.01 or -1")
    codes: dict[str, str] = {}
    for code, word in settings.get("codes", {}).items():
        if code.strip().casefold() in codes:
            raise Unreadable(f"the code {quoted(code)} is in {where} twice; letter case does not count")
        codes[code.strip().casefold()] = _value(column, word, where)
    source = Source(
        settings.get("template", ""),
        codes=codes,
        scale=scale,
        percent=settings.get("percent", False),
        month_day=settings.get("month", ""),
    )
    return ColumnRule(source, tuple(headings), tuple(template), settings.get("optional", False))
