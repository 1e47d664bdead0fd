"""A mapping as a few plain choices: which of a file's columns fills each of ours, and what its codes stand for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ledger.errors import InputError, Problem
from ledger.intake.columns import DATE, Column, Schema
from ledger.intake.schema import LEDGER_TABLES, SCHEMAS
from ledger.intake.words import key

if TYPE_CHECKING:
    from ledger.intake.mappings.samples import Sample

MOST_CODES = 40
TABLES = {kind: SCHEMAS[kind] for kind in LEDGER_TABLES}
# For a table whose file may have a column for each kind of figure: our column that names the kind.
KIND_COLUMNS = {"events": "type", "assumptions": "assumption"}
# For a table, the settings that are a plain yes or no: each one's words, and its value when it is yes.
SWITCHES: dict[str, dict[str, tuple[str, object]]] = {
    "fx": {"inverse": ("The rates are units of the other currency for one of ours", True)},
    "estimates": {"outflows": ("Claims and expenses are negative in this file", "negative")},
}


@dataclass
class Filling:
    """Where one of our columns comes from: a heading, or else one value for every row, or `=` and a formula."""

    heading: str = ""
    fixed: str = ""
    codes: dict[str, str] = field(default_factory=dict)


@dataclass
class Amount:
    """A column of figures, each cell of which makes an event or an assumption."""

    type: str = ""
    source: Filling = field(default_factory=Filling)
    head: str = ""
    total_to_date: bool = False


@dataclass
class Matches:
    schema: Schema
    columns: dict[str, Filling]
    amounts: list[Amount]
    dimensions: dict[str, str] = field(default_factory=dict)  # the heading for each, if it has one
    switched_on: set[str] = field(default_factory=set)
    wide: str = ""  # the kind of heading, if the file has a column for each currency, term or date


def tables_in(path: Path, encoding: str | None) -> list[Sample]:
    from ledger.intake.files.grids import Unreadable
    from ledger.intake.mappings.samples import samples_of

    try:
        return samples_of(path, encoding)
    except Unreadable as error:
        raise InputError([Problem(str(error), path.name, error.row, error.column)]) from None


def suggested(sample: Sample, table: str | None, dimensions: Sequence[str]) -> tuple[Matches, list[str]]:
    """The draft for a table, or for the one that the file is most like, and what the user must confirm."""
    from ledger.intake.mappings.suggesting import suggest

    suggestion = suggest(sample, table)
    settings = suggestion.settings
    schema = SCHEMAS[settings["table"]]
    amounts = [
        Amount(
            row["constants"][KIND_COLUMNS[schema.kind]],
            _filling(row["columns"][schema.figure]),
            row["constants"].get("head", ""),
            "running_total_of" in row,
        )
        for row in settings.get("rows", ())
    ]
    columns = {name: _filling(setting) for name, setting in settings.get("columns", {}).items()}
    headings = {key(heading): heading for heading in sample.headings}
    kept = {
        name: headings.get(key(name), "")
        for name in dimensions
        if schema.kind == "events" and name not in schema.columns
    }
    matches = Matches(schema, columns, amounts, kept, wide=settings.get("wide", ""))
    return matches, suggestion.questions


def uncoded_values(sample: Sample, column: Column, filling: Filling) -> list[str]:
    """The file's own words in a column that takes only ours."""
    if filling.heading not in sample.headings or not (column.choices or filling.codes):
        return []
    ours, values = set(map(key, column.choices)), sample.values(sample.headings.index(filling.heading))
    theirs = [text.strip() for text in values if key(text) not in ours and not text.isdigit()]
    return list({text.casefold(): text for text in theirs}.values())[:MOST_CODES]


def as_text(sample: Sample, matches: Matches) -> str:
    """The mapping file that these choices stand for."""
    from ledger.intake.mappings.writing import as_toml

    kind = matches.schema.kind
    settings: dict[str, Any] = {"table": kind, **({"wide": matches.wide} if matches.wide else {})}
    settings |= {name: value for name, (_, value) in SWITCHES.get(kind, {}).items() if name in matches.switched_on}
    settings |= {"columns": {}, "constants": {}}
    settings["keep"] = {name: heading for name, heading in matches.dimensions.items() if heading}
    for name, filling in matches.columns.items():
        if filling.heading or filling.fixed.startswith("="):
            settings["columns"][name] = _setting(sample, matches.schema.columns[name], filling)
        elif filling.fixed:
            settings["constants"][name] = filling.fixed
    rows = [_row(sample, matches, amount) for amount in matches.amounts]
    return as_toml(settings | ({"rows": rows} if rows else {}), [f"Matched on the page, from {sample.name}."])


def _filling(setting: str | dict[str, Any]) -> Filling:
    if isinstance(setting, str):
        return Filling(setting)
    if "formula" in setting:
        return Filling(fixed=f"={setting['formula']}")
    return Filling(setting["from"], codes={word: str(ours) for word, ours in setting.get("codes", {}).items()})


def _setting(sample: Sample, column: Column, filling: Filling) -> dict[str, Any]:
    from ledger.intake.mappings.samples import is_date

    if filling.heading and filling.fixed:
        raise InputError([Problem(f"{column.name} has both a column and a value. Clear one of them")])
    if not filling.heading:
        return {"formula": filling.fixed.removeprefix("=")}
    setting: dict[str, Any] = {"from": filling.heading, **({"codes": filling.codes} if filling.codes else {})}
    if column.holds == DATE:
        in_the_file = filling.heading in sample.headings
        values = sample.values(sample.headings.index(filling.heading))[:50] if in_the_file else ["a heading"]
        if not all(is_date(text, "") for text in values):  # months, such as Jan 2026
            setting["month"] = "first" if "start" in column.name else "last"
    return setting


def _row(sample: Sample, matches: Matches, amount: Amount) -> dict[str, Any]:
    if not amount.type or not (amount.source.heading or amount.source.fixed.startswith("=")):
        raise InputError([Problem("each amount needs its type, and a column or a formula that starts with =")])
    schema = matches.schema
    setting = _setting(sample, schema.columns[schema.figure], amount.source)
    if amount.type == "reserve_set" and amount.source.heading:
        setting["otherwise"] = 0  # a claim that is settled has no reserve left
    row: dict[str, Any] = {"constants": {KIND_COLUMNS[schema.kind]: amount.type}, "columns": {schema.figure: setting}}
    whose = ["claim"]
    if amount.head:
        row["constants"]["head"] = amount.head
        whose.append("head")
    if amount.total_to_date:
        row["running_total_of"] = [*whose, "type"]
    elif amount.type == "claim_paid" and matches.columns.get("claim", Filling()).heading:
        row["once_per"] = whose
    return row
