"""Write the files that come from the schema, chart, rules and commands: `python scripts/reference.py`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import click

from chart_of_accounts.additions import standard_chart
from chart_of_accounts.standard import rules_document
from ledger.cli import subledger
from ledger.store.layout import SCHEMA_SQL
from ledger.store.schema import schema_sql
from postings.events import EVENT_TYPES
from postings.rules import read_rules

DOCS = Path(__file__).parent.parent / "docs"
GENERATED = "<!-- Written by scripts/reference.py. Change its sources, and run it again. -->"

CHART = """\
The chart and the posting rules are data. A ledger keeps its own copy of both.

To use your own codes and names, save the chart with `subledger accounts -o chart.csv`, change it, and give it to
`init --chart`. Keep each `key`, which is how rules and reports know an account. You may add accounts on any line,
then or [later](upgrading.md#add-an-account).
`subledger accounts --rules` prints the rules for `init --rules`. Both are checked before the ledger is made.
To change only what the general ledger sees, [map the accounts](exports.md) instead."""

EVENTS = """\
A fact is something that happened, and an opening is a balance brought in from another system. A measurement event is
derived by the close, unless the book's measurement is supplied. Every event has a date, a group and an amount."""

RULES = """\
Amounts are positive in the direction that the type names, and a negative amount is the opposite. Every book posts the
facts. A book with `measurement = "supplied"` also takes measurement events from your files, and a computed book
derives them. Both go through these rules. An event with a `book` goes to that book alone."""

COMMANDS = """\
The ledger is one SQLite file, named first. Date ranges include both ends. The exit status is 0 when done, 1 when
something is refused or a check fails, and 2 for wrong usage. Notices go to the error stream.

CSV and JSON hold every line, nil or not, and exact decimals, which JSON writes as strings. CSV is UTF-8, and puts an
apostrophe before text that starts with `=`, `+`, `-` or `@`, so that a spreadsheet does not run it."""


def table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    headings = list(headings)
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def event_types_table() -> str:
    rows = []
    for kind in EVENT_TYPES.values():
        if kind.origin != "ledger":
            columns = [f"`{name}` (needed)" if name in kind.requires else f"`{name}`" for name in kind.columns]
            measured_as = f"`{kind.acts_as}`" if kind.acts_as else ""
            rows.append(
                (f"`{kind.name}`", kind.label, kind.origin, kind.role or "any", ", ".join(columns), measured_as)
            )
    return table(("Type", "Name", "Origin", "Groups", "Other columns", "Measured as"), rows)


def chart_page() -> Iterator[str]:
    chart = standard_chart()
    rules = read_rules(rules_document(), chart).by_id.values()
    yield from ("# Chart of accounts and posting rules", GENERATED, CHART, "## Accounts")
    rows = ((a.code, a.name, f"`{a.key}`", f"{a.type}, {a.normal_side}", f"`{a.line}`", a.description) for a in chart)
    yield table(("Code", "Name", "Key", "Type", "Line", "Holds"), rows)
    yield from ("## Event types", EVENTS, event_types_table(), "## Rules", RULES)
    for role, title in (("issued", "Contracts issued"), ("held", "Reinsurance held")):
        found = []
        for rule in rules:
            if rule.role == role:
                sides: dict[str, list[str]] = {"debit": [], "credit": []}
                for side, code, formula in rule.sides():
                    sides[side].append(chart.by_code[code].name + f" ({formula})" * (formula != "amount"))
                terms = rule.name.removeprefix(rule.event).strip(" ()").split(", ")
                when = ", ".join(term for term in terms if term != "reinsurance held")
                found.append((f"`{rule.event}`", when, *("; ".join(names) for names in sides.values())))
        yield from (f"### {title}", table(("Event", "When", "Debit", "Credit"), found))
    yield "A close also posts `retranslated`, between exchange differences and each balance in a foreign currency."


def _plain(flags: str, text: str) -> tuple[str, str]:
    """Click's ranges, such as 1<=x<=60, are a programmer's. A number outside one is refused with the range."""
    return flags.replace("INTEGER RANGE", "N"), re.sub(r" *\[[0-9x<>=]+\]|; [0-9x<>=]+(?=\])", "", text)


def commands_page() -> Iterator[str]:
    context = click.Context(subledger, info_name="subledger")
    commands = {name: subledger.get_command(context, name) for name in subledger.list_commands(context)}
    options = {
        name: [_plain(*found) for each in command.params if (found := each.get_help_record(context)) and found[1]]
        for name, command in commands.items()
        if command
    }
    shared = [option for option in options["trace"] if option[0].startswith("-")]
    yield from ("# Commands", GENERATED, COMMANDS, "## Reading options")
    yield table(("Option", "Meaning"), ((f"`{flags}`", text) for flags, text in shared))
    for name, command in commands.items():
        assert command
        usage = " ".join(command.collect_usage_pieces(context)[1:])
        reading = all(option in options[name] for option in shared)
        yield f"## {name}"
        yield f"`{f'subledger {name} {usage}'.strip()}`"
        words = [command.help, command.epilog, "It takes the reading options." * reading]
        yield " ".join(" ".join(filter(None, words)).split())
        if own := [option for option in options[name] if not (reading and option in shared)]:
            yield table(("Option", "Meaning"), ((f"`{flags}`", " ".join(text.split())) for flags, text in own))


def pages() -> dict[Path, str]:
    found = {"chart.md": chart_page(), "commands.md": commands_page()}
    return {DOCS / name: "\n\n".join(parts) + "\n" for name, parts in found.items()} | {SCHEMA_SQL: schema_sql()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
