"""Drafting a mapping from a file's headings and values. Each guess is put to the user to confirm."""

from __future__ import annotations

import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from ledger.intake.columns import CHOICE, DATE, NUMBERS, Column, Schema
from ledger.intake.files.grids import BadValue
from ledger.intake.mappings.file_header import is_percent_heading
from ledger.intake.mappings.file_mapping import COLUMN_HEADING, COLUMN_VALUE, TITLE
from ledger.intake.mappings.functions import date_in
from ledger.intake.mappings.samples import Sample, is_date
from ledger.intake.mappings.wide import wide_columns
from ledger.intake.mappings.writing import as_toml
from ledger.intake.schema import LEDGER_TABLES, SCHEMAS
from ledger.intake.words import key

_MOST_CODES = 40
_HEAD = re.compile(r"(.+?)\s*[-:(]\s*(indemnity|fees|expenses|costs)\)?", re.IGNORECASE)
# For a wide layout of each table: its kind of heading, and the column that a heading fills.
_WIDE = {"fx": ("currencies", "currency"), "rates": ("terms", "term"), "estimates": ("dates", "date")}
_ACCIDENT_YEAR = ["Accident year", "AY", "Loss year", "Origin year"]
_CASH_FROM_BROKERS = ' Cash for written premium is type = "premium_collected".'
_BY_ACCOUNT = "This looks like a manual journal or a trial balance. If so, give it to `prepare` or `reconcile` instead."


@dataclass(frozen=True)
class Suggestion:
    """A draft mapping for one table of a file."""

    name: str  # the file's, and " [sheet]" for a sheet
    headings: list[str]
    rows: list[list[str]]  # the first few
    settings: dict[str, Any]  # as the mapping file holds them
    questions: list[str]  # what the user must settle or confirm
    text: str


def suggest(sample: Sample, table: str | None = None) -> Suggestion:
    """For the table given, or else the one that the sample is most like."""
    rows = [list(map(str, row)) for row in sample.rows[:10]]
    opening = f"A draft mapping for {sample.name}. Check it, and try it with import --dry-run."
    if table in (None, "events") and _is_triangle(sample):
        kind = "incurred" if "incurred" in f"{sample.title} {sample.name}".lower() else "paid"
        text = (Path(__file__).with_name("shipped") / f"{kind}-triangle.toml").read_text(encoding="utf-8")
        question = (
            f"It is taken as a triangle of claims {kind} to date. Import it with --mapping, which names this file."
        )
        text = as_toml({}, [opening, question]) + text
        return Suggestion(sample.name, sample.headings, rows, tomllib.loads(text), [question], text)
    drafts = [_Draft(sample, SCHEMAS[kind]) for kind in ([table] if table else LEDGER_TABLES)]
    # A table that shares no heading with the file is no candidate, however few columns it needs.
    drafts = [draft for draft in drafts if draft.used] or [_Draft(sample, SCHEMAS[table or "events"])]
    draft = max(drafts, key=lambda draft: (len(draft.used) - 1.5 * len(draft.lacking), draft.schema.kind == "events"))
    settings, questions = draft.settings(), draft.all_questions()
    if _is_by_account(sample):
        questions.insert(0, _BY_ACCOUNT)
    return Suggestion(sample.name, sample.headings, rows, settings, questions, as_toml(settings, [opening, *questions]))


def _is_triangle(sample: Sample) -> bool:
    has_years = any(_bare(heading) in map(key, _ACCIDENT_YEAR) for heading in sample.headings)
    return has_years and len(wide_columns("ages", dict(enumerate(sample.headings)))) > 1


def _is_by_account(sample: Sample) -> bool:
    headings = set(map(_bare, sample.headings))
    has_sides = {"debit", "credit"} <= headings or any("balance" in heading for heading in headings)
    return has_sides and any(heading.startswith("account") for heading in headings)


@cache
def _trade_words() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("trade_words.toml").read_text(encoding="utf-8"))


def _bare(heading: str) -> str:
    return key(re.sub(r"\((?:[A-Z]{3}|\W+)\)", "", heading))


@dataclass
class _Draft:
    sample: Sample
    schema: Schema
    used: set[int] = field(default_factory=set)
    columns: dict[str, Any] = field(default_factory=dict)
    rows: list[dict[str, Any]] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    wide: str = ""

    def __post_init__(self) -> None:
        words = _trade_words()["columns"].get(self.schema.kind, {})
        for column in self.schema.columns.values():
            if column.name not in ("type", "amount") or self.schema.kind != "events":
                self._match(column, words.get(column.name, ()))
        if self.schema.kind == "events":
            self._match_amounts()
            for name in () if self.rows else ("type", "amount"):
                self._match(self.schema.columns[name], words[name])
        if self.schema.kind == "assumptions" and "assumption" not in self.columns:
            self._match_assumptions()
        if self.schema.kind in _WIDE and self.schema.figure not in self.columns:
            self._match_wide(*_WIDE[self.schema.kind])
        if self.used and "date" in self.schema.columns and "date" not in self.columns:
            self._find_date_elsewhere()
        self.lacking = self.schema.lacking(
            {*self.columns, *(("type", "amount", "assumption", "value") if self.rows else ())}
        )

    def settings(self) -> dict[str, Any]:
        settings = {"table": self.schema.kind, "wide": self.wide, "columns": self.columns, "rows": self.rows}
        return {name: value for name, value in settings.items() if value}

    def all_questions(self) -> list[str]:
        questions = [
            f"No column was found for {name}. Name one under [columns], or give one value under [constants]."
            + (_CASH_FROM_BROKERS if name == "type" else "")
            for name in self.lacking
        ]
        unused = [heading for place, heading in enumerate(self.sample.headings) if heading and place not in self.used]
        left_out = [f"These columns are not read: {', '.join(unused)}."] if unused else []
        return [*questions, *self.questions, *left_out]

    def _find(self, headings: list[str], percent: bool | None = None) -> int | None:
        for wanted in map(key, headings):
            for place, heading in enumerate(self.sample.headings):
                if (
                    place not in self.used
                    and _bare(heading) == wanted
                    and percent in (None, is_percent_heading(heading))
                ):
                    return place
        return None

    def _match(self, column: Column, headings: list[str]) -> None:
        # A source system's Risk or Incurred seldom means what ours does, so its values must agree as well.
        place = self._find([*headings, column.name, *column.other_headings])
        if place is None or (column.holds == DATE and not self.sample.holds_dates(place)):
            return
        heading, codes = self.sample.headings[place], self._codes(column, place)
        if column.holds in NUMBERS and not (codes or self.sample.holds_numbers(place)):
            return
        self.used.add(place)
        self.columns[column.name] = {"from": heading, "codes": codes} if codes else heading
        if column.holds == DATE and not all(is_date(text, "") for text in self.sample.values(place)[:50]):
            self.columns[column.name] = {"from": heading, "month": "first" if "start" in column.name else "last"}
        if column.name == "covers":
            self.columns["covers"] = {"formula": f'if([{heading}] <> "All", replace([{heading}], ",", "|"))'}
        if (self.schema.kind, column.name) == ("fx", "rate"):
            self.questions.append("If the rates are units of each currency for one of yours, add inverse = true.")

    def _codes(self, column: Column, place: int) -> dict[str, Any]:
        meanings = {
            key(word): int(ours) if ours.isdigit() else ours
            for ours, words in _trade_words()["codes"].get(column.name, {}).items()
            for word in words
            if column.holds != CHOICE or ours in column.choices
        }
        if not meanings and column.holds != CHOICE:
            return {}
        ours = set(map(key, column.choices))
        values = [text.strip() for text in self.sample.values(place) if key(text) not in ours and not text.isdigit()]
        values = list({text.casefold(): text for text in values}.values())[:_MOST_CODES]
        if unknown := [text for text in values if key(text) not in meanings]:
            heading = self.sample.headings[place]
            self.questions.append(f"Give codes for these values of {heading}, as {column.name}: {', '.join(unknown)}.")
        codes = {text: meanings[key(text)] for text in values if key(text) in meanings}
        if codes:
            self.questions.append(f"Confirm what each code of {self.sample.headings[place]} stands for.")
        return codes

    def _match_amounts(self) -> None:
        types = self.schema.columns["type"].choices
        for section in ("amounts", "totals_to_date"):
            for kind, headings in _trade_words()[section].items():
                if kind in types and not any(row["constants"]["type"] == kind for row in self.rows):
                    self._match_amount(kind, headings, is_total=section == "totals_to_date")
        self._match_bare_paid()
        made = {row["constants"]["type"]: row["columns"]["amount"] for row in self.rows}
        rate = self._find(["Commission", "Commission rate", "Comm", "Brokerage"], percent=True)
        if "premium_written" in made and "commission_charged" not in made and rate is not None:
            self.used.add(rate)
            formula = f"[{made['premium_written']}] * [{self.sample.headings[rate]}]"
            self.rows.append({"constants": {"type": "commission_charged"}, "columns": {"amount": {"formula": formula}}})
        if "premium_written" in made:
            self.questions.append("The premium is taken as written. If it is cash, make its type premium_received.")
        if "reserve_set" in made:
            self.questions.append("A blank reserve is taken as nil. Remove otherwise = 0 if it means no change.")
        year = self._find(_ACCIDENT_YEAR)
        if self.rows and year is not None and "incurred" not in self.columns:
            self.used.add(year)
            self.columns["incurred"] = {"formula": f"date([{self.sample.headings[year]}], 1, 1)"}

    def _match_bare_paid(self) -> None:
        """A claim's "Paid" is most often the total to date if it stands beside a reserve and nothing paid before."""
        kinds, before = {row["constants"]["type"] for row in self.rows}, len(self.rows)
        has_types = not self.rows and self._find(_trade_words()["columns"]["events"]["type"]) is not None
        if "claim" not in self.columns or "claim_paid" in kinds or has_types:
            return
        is_total = "reserve_set" in kinds and not any("previous" in key(each) for each in self.sample.headings)
        self._match_amount("claim_paid", ["Paid"], is_total)
        if len(self.rows) > before:
            taken = "" if is_total else " It is taken as the period's payments."
            self.questions.append(
                f"Paid could be the period's payments or the total to date, so check which it is.{taken}"
            )

    def _match_amount(self, kind: str, headings: list[str], is_total: bool) -> None:
        found: dict[str, int] = {}  # by head
        for wanted in map(key, headings):
            for place, heading in enumerate(self.sample.headings):
                parts = _HEAD.fullmatch(heading) if "head" in self.schema.columns else None
                is_amount = place not in self.used and not is_percent_heading(heading)
                if is_amount and _bare(parts[1] if parts else heading) == wanted and self.sample.holds_numbers(place):
                    found.setdefault(parts[2].lower() if parts else "", place)
        for head, place in found.items():
            self.used.add(place)
            heading = self.sample.headings[place]
            row: dict[str, Any] = {
                "constants": {"type": kind, "head": head} if head else {"type": kind},
                "columns": {"amount": {"from": heading, "otherwise": 0} if kind == "reserve_set" else heading},
            }
            whose = ["claim", "head"] if head else ["claim"]
            if is_total:
                row["running_total_of"] = [*whose, "type"]
                self.questions.append(f"{heading} is taken as a total to date, and only its movements are posted.")
            elif kind == "claim_paid":
                row["once_per"] = whose
                if "claim" in self.columns and (before := self._find_previously_paid(head)) is not None:
                    self.used.add(before)
                    row["previously"] = f"[{self.sample.headings[before]}]"
            self.rows.append(row)

    def _find_date_elsewhere(self) -> None:
        """A register's title gives the day that it was printed, so its rows take the day that cover starts."""
        if self.schema.kind == "events" and "coverage_start" in self.columns:
            self.columns["date"] = self.columns["coverage_start"]
            self.questions.append("No date of booking was found, so each row is dated when its cover starts.")
            return
        with suppress(BadValue):
            if day := date_in(self.sample.title):
                self.columns["date"] = {"formula": f"date_in([{TITLE}])"}
                self.questions.append(f"Every row takes the date in the title, which is {day} in this file.")

    def _find_previously_paid(self, head: str) -> int | None:
        return self._find([f"{words} {head}" for words in ("Previously paid", "Paid previously")], percent=False)

    def _match_assumptions(self) -> None:
        for name, headings in _trade_words()["assumptions"].items():
            place = self._find([*headings, name])
            if place is not None and self.sample.holds_numbers(place):
                self.used.add(place)
                self.rows.append({"constants": {"assumption": name}, "columns": {"value": self.sample.headings[place]}})

    def _match_wide(self, kind: str, name: str) -> None:
        spare = {place: heading for place, heading in enumerate(self.sample.headings) if place not in self.used}
        if name in self.columns or not (columns := wide_columns(kind, spare)):
            return
        self.wide = kind
        self.used.update(columns)
        self.columns[name] = {"from": COLUMN_HEADING, "month": "last"} if kind == "dates" else COLUMN_HEADING
        self.columns[self.schema.figure] = COLUMN_VALUE
        self.questions.append(
            {
                "currencies": "If the rates are units of each currency for one of yours, add inverse = true.",
                "terms": 'The rates are taken as spot rates and fractions. See percent = true and rates = "par".',
                "dates": 'If claims and expenses are negative, add outflows = "negative".',
            }[kind]
        )
