"""Reads files with the reader alone, and gives what it found as plain rows."""

import json
from dataclasses import dataclass, field

from ledger.errors import Problems
from ledger.intake.reader import LEDGER_TABLES, find_tables
from ledger.intake.tables import ReadOptions
from postings.money import Currency

HEADER = "id,date,group,type,amount,memo\n"
CURRENCIES = {"Tokyo": Currency("JPY", 0), "Kuwait": Currency("KWD", 3), "Boston": Currency("USD", 2)}


def currency_of(group):
    return CURRENCIES.get(group, Currency("EUR", 2))


@dataclass
class Reading:
    problems: Problems = field(default_factory=Problems)
    notices: list = field(default_factory=list)
    tables: list = field(default_factory=list)
    found: list = field(default_factory=list)
    numbers: list = field(default_factory=list)

    def take(self, tables):
        self.tables = [table for table in tables if table]
        for table in self.tables:
            for chunk in table.chunks(currency_of):
                assert all(len(values) == len(chunk.rows) for values in chunk.columns.values())
                self.numbers += chunk.rows
                for index in range(len(chunk.rows)):
                    row = {name: values[index] for name, values in chunk.columns.items() if values[index] is not None}
                    if chunk.extra and chunk.extra[index]:
                        row["extra"] = json.loads(chunk.extra[index])
                    self.found.append(row)
        return self

    @property
    def rows(self):
        assert not self.problems.count, self.problems.kept
        return self.found

    @property
    def refusal(self):
        assert self.problems.count, self.found
        return "\n".join(map(str, self.problems.kept))

    def column(self, name):
        return [row.get(name) for row in self.rows]


def read_paths(*paths, kinds=LEDGER_TABLES, **options):
    reading = Reading()
    return reading.take(find_tables(paths, ReadOptions(**options), reading.problems, reading.notices, kinds))


def read(folder, content, name="input.csv", **options):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_paths(path, **options)


def events(amounts=("1",), dates=("2025-01-03",), group="G", separator=";"):
    """A table of events with these amounts, or these dates."""
    size = max(len(amounts), len(dates))
    rows = [("id", "date", "group", "type", "amount")]
    rows += [(f"E{n}", dates[n % len(dates)], group, "claim_paid", amounts[n % len(amounts)]) for n in range(size)]
    return "".join(separator.join(row) + "\n" for row in rows)
