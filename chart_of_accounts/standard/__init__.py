"""The standard chart and rules, kept in a folder for each subject or model. README.md says what a folder holds.

They are joined here into the one chart and the one file of rules that a user can copy and change.
"""

from __future__ import annotations

import tomllib
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent


def chart_text() -> str:
    """Every standard account, as CSV in order of code."""
    tables = [text.splitlines() for text in _texts("accounts.csv")]
    heading = tables[0][0]
    accounts = sorted(row for table in tables for row in table[1:])
    return "\n".join([heading, *accounts]) + "\n"


def rules_text() -> str:
    """Every standard rule, as TOML."""
    heading = (FOLDER / "heading.toml").read_text(encoding="utf-8")
    mirror = [line for text in _texts("mirror.toml") for line in text.splitlines() if not line.startswith("#")]
    return heading + "\n".join([*mirror, "", *_texts("rules.toml")])


@cache
def rules_document() -> dict[str, Any]:
    return tomllib.loads(rules_text())


@cache
def superseded_document() -> dict[str, Any]:
    """The standard rules that have been corrected, as they were."""
    rules = [rule for text in _texts("superseded.toml") for rule in tomllib.loads(text).get("rule", ())]
    return {"mirror": rules_document()["mirror"], "rule": rules}


@cache
def standard_digest() -> str:
    """It changes whenever the standard accounts or rules do."""
    return sha256("".join([chart_text(), rules_text(), *_texts("superseded.toml")]).encode()).hexdigest()


@cache
def later_accounts() -> dict[str, tuple[str, str]]:
    """By key, the type and line of each standard account that the first release did not have."""
    import csv

    first_keys = (FOLDER / "first_keys.txt").read_text(encoding="utf-8").split()
    rows = csv.DictReader(chart_text().splitlines())
    return {row["key"]: (row["type"], row["line"]) for row in rows if row["key"] not in first_keys}


def lines_in(section: str) -> tuple[str, ...]:
    """The statement lines in one section of the statements."""
    return tuple(line for sections in _sections() for line in sections.get(section, ()))


@cache
def _sections() -> list[dict[str, list[str]]]:
    return [tomllib.loads(text) for text in _texts("lines.toml")]


def _texts(name: str) -> list[str]:
    paths = sorted(FOLDER.glob(f"*/{name}"), key=lambda path: path.parent.name)
    return [path.read_text(encoding="utf-8") for path in paths]
