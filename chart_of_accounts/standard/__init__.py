"""The standard chart and rules, kept in a folder for each subject or model. README.md says what a folder holds.

They are joined here into the one chart and the one file of rules that a user can copy and change.
"""

from __future__ import annotations

import tomllib
from functools import cache
from pathlib import Path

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


def lines_in(section: str) -> tuple[str, ...]:
    """The statement lines in one section of the statements."""
    return tuple(line for sections in _sections() for line in sections.get(section, ()))


@cache
def _sections() -> list[dict[str, list[str]]]:
    return [tomllib.loads(text) for text in _texts("lines.toml")]


def _texts(name: str) -> list[str]:
    paths = sorted(FOLDER.glob(f"*/{name}"), key=lambda path: path.parent.name)
    return [path.read_text(encoding="utf-8") for path in paths]
