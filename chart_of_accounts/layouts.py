"""Statement layouts: which accounts and events each line of a report adds up."""

from __future__ import annotations

import tomllib
from collections.abc import Collection, Sequence
from functools import cache
from typing import Any, NamedTuple

from chart_of_accounts import FOLDER

LAYOUTS = FOLDER / "statements"


class Pick(NamedTuple):
    """Some accounts, for some events. statements/README.md says what each field means."""

    accounts: tuple[str, ...]
    movements: tuple[str, ...]
    events: tuple[str, ...]
    memoranda: tuple[str, ...]
    columns: tuple[str, ...]
    positive: str
    at: str
    not_manual: bool


class LayoutLine(NamedTuple):
    line: str
    label: str
    ifrs17: str
    style: str
    picks: tuple[Pick, ...]
    sum: tuple[str, ...]


class StatementColumn(NamedTuple):
    key: str
    label: str
    ifrs17: str
    accounts: tuple[str, ...]
    if_used: bool = False


class Average(NamedTuple):
    """A figure that is not money: the closing balance of some memoranda, over that of others."""

    line: str
    label: str
    of: list[str]
    over: list[str]


class Layout(NamedTuple):
    name: str
    title: str
    ifrs17: str
    balance: bool
    role: str | None
    approach: str | None
    columns: tuple[StatementColumn, ...]
    lines: tuple[LayoutLine, ...]
    notes: tuple[str, ...]
    averages: tuple[Average, ...] = ()


class Agreement(NamedTuple):
    """Some lines of one report, and those of another that they must equal."""

    report: str
    lines: str
    there: str
    theirs: str
    figure: str = ""  # its name, if the lines' labels would not do
    approach: str | None = None
    without: Sequence[str] = ()
    noted: int = 0  # how many of its amounts are memoranda, which are each rounded when they are translated


class Workbook(NamedTuple):
    """A standard's disclosures."""

    sheets: dict[str, str]  # by report
    ties: list[Agreement]


def layout_names() -> list[str]:
    return sorted(path.stem for path in LAYOUTS.glob("*.toml"))


@cache
def layout(name: str) -> Layout:
    given = tomllib.loads((LAYOUTS / f"{name}.toml").read_text(encoding="utf-8"))
    columns = tuple(
        StatementColumn(
            column["key"],
            column["label"],
            column.get("ifrs17", column["label"]),
            tuple(column["accounts"]),
            column.get("if_used", False),
        )
        for column in given.get("columns", ())
    )
    defaults = {"positive": given.get("positive", "credit"), "at": "closing" if given.get("balance") else "period"}
    lines = tuple(
        _line(line, defaults | {"accounts": given.get("accounts", [] if columns else None)}) for line in given["lines"]
    )
    titles = given["title"], given.get("ifrs17", given["title"])
    limits = given.get("role"), given.get("approach")
    notes, averages = tuple(given.get("notes", ())), tuple(Average(**each) for each in given.get("averages", ()))
    return Layout(name, *titles, given.get("balance", False), *limits, columns, lines, notes, averages)


def in_words(statement: Layout, wording: str) -> Layout:
    """The layout with the title and labels that a book's wording gives it. Line keys never change."""
    if wording == "ifrs17":
        columns = tuple(column._replace(label=column.ifrs17) for column in statement.columns)
        lines = tuple(line._replace(label=line.ifrs17) for line in statement.lines)
        return statement._replace(title=statement.ifrs17, columns=columns, lines=lines)
    words = _wording(wording).get(statement.name, {})
    headings, labels = words.get("columns", {}), words.get("lines", {})
    columns = tuple(column._replace(label=headings.get(column.key, column.label)) for column in statement.columns)
    lines = tuple(line._replace(label=labels.get(line.line, line.label)) for line in statement.lines)
    return statement._replace(title=words.get("title", statement.title), columns=columns, lines=lines)


def balance_sheet_in(wording: str) -> Layout | None:
    """The position with the lines that a wording shows as assets moved there, if it shows any so."""
    keys = _wording(wording).get("balance-sheet", {}).get("assets")
    if not keys:
        return None
    position = in_words(layout("position"), wording)
    lines: list[LayoutLine] = []
    for line in position.lines:
        if line.line == "assets":
            for moved in (found for found in position.lines if found.line in keys):
                lines.append(moved._replace(picks=tuple(pick._replace(positive="debit") for pick in moved.picks)))
            lines.append(line._replace(sum=(*line.sum, *keys)))
        elif line.line not in keys:
            lines.append(line._replace(sum=tuple(part for part in line.sum if part not in keys)))
    return position._replace(name="balance-sheet", title="Balance sheet", lines=tuple(lines))


def workbook_of(wording: str) -> Workbook | None:
    given = _wording(wording).get("workbook")
    return Workbook(given["sheets"], [Agreement(**tie) for tie in given["ties"]]) if given else None


def account_names(wordings: Collection[str]) -> dict[str, str]:
    """By key, what some books' wordings call the standard accounts. A book in the papers' words keeps their names."""
    if not all(wordings):
        return {}
    return {key: name for wording in wordings for key, name in _wording(wording).get("accounts", {}).items()}


@cache
def _wording(name: str) -> dict[str, Any]:
    if name in ("", "ifrs17"):  # their words are in the layouts
        return {}
    return tomllib.loads((LAYOUTS / "wordings" / f"{name}.toml").read_text(encoding="utf-8"))


def _line(line: dict[str, Any], defaults: dict[str, Any]) -> LayoutLine:
    if defaults["accounts"] is None:
        defaults = defaults | {"accounts": [line["line"]]}
    picks = line.get("picks", [] if "sum" in line else [line])
    style = line.get("style", "total" if "sum" in line else "")
    labels = line["label"], line.get("ifrs17", line["label"])
    return LayoutLine(
        line["line"], *labels, style, tuple(_pick(defaults | pick) for pick in picks), tuple(line.get("sum", ()))
    )


def _pick(given: dict[str, Any]) -> Pick:
    return Pick(
        accounts=() if "memoranda" in given else tuple(given["accounts"]),
        movements=tuple(given.get("movements", ())),
        events=tuple(given.get("events", ())),
        memoranda=tuple(given.get("memoranda", ())),
        columns=tuple(given.get("columns", ())),
        positive=given["positive"],
        at=given["at"],
        not_manual=given.get("not_manual", False),
    )
