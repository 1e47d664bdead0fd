"""An insurer's month ends as they really go: files come late or wrong, and periods are reopened.

The facts are those of a random portfolio, with a group that is moved in. `MonthEnds.known` is what the ledger has been
told and not untold, from which `on_time` makes the ledger that it should agree with.
"""

import csv
import sqlite3
from collections import Counter
from contextlib import closing
from datetime import date, timedelta
from decimal import Decimal
from itertools import count
from random import Random

import pandas as pd

from ledger import Ledger
from postings.periods import Calendar
from tests.ledger.audit.tampering import unguarded
from tests.properties.contracts import FIRST, Portfolio

PERIODS = 7
DATED_BY = {"events": "date", "estimates": "as_of", "rates": "date", "fx": "date"}


def facts_of(seed):
    portfolio = Portfolio(seed)
    random, tables = portfolio.random, portfolio.tables
    portfolio.config["period"] = random.choice(["month", "quarter", "quarter", "half-year", "year"])
    portfolio.group("O")
    opened = tables["groups"][-1]["coverage_start"] + timedelta(random.randint(10, 170))
    for kind in ("opening_unearned_premium", "opening_margin", "opening_claims"):
        portfolio.event(opened, kind, portfolio.money(100, 2000))
    tables["events"] = [row for row in tables["events"] if row["group"] != "O" or row["date"] >= opened]
    return portfolio


def write_table(path, rows):
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def post_journal(books, day, amount):
    lines = pd.DataFrame({"account": ["overhead", "accruals"], "debit": [amount, None], "credit": [None, amount]})
    number = books.prepare_journal(lines, date=day, reason="An accrual", by="preparer", book="building_block")
    books.approve_journal(number, by="approver")


class MonthEnds:
    """Two ledgers are given the same commands. One keeps losing its checkpoints."""

    def __init__(self, seed, folder):
        self.random, self.folder, self.numbers = Random(seed), folder, count()
        portfolio = facts_of(seed)
        self.config, self.tables = portfolio.config, portfolio.tables
        calendar = Calendar(self.config["period"], self.config["fiscal_year_start"])
        start = min(row["coverage_start"] for row in self.tables["groups"])
        self.ends = [period.end for period in calendar.between(start, date(2035, 1, 1))[:PERIODS]]
        self.books, self.forgetful = (Ledger.create(folder / name, self.config) for name in ("books.db", "other.db"))
        self.known = {}  # by import: the kind of table, and its rows
        self.journals = []
        self.waiting = self._deliveries()

    def close(self):
        self.books.close()
        self.forgetful.close()

    def do(self, command):
        command(self.forgetful)
        return command(self.books)

    def begin(self):
        """The groups first come in the wrong portfolio, and are amended once they have events."""
        groups = self.tables["groups"]
        self.do(lambda books: books.import_files(self._file([row | {"portfolio": "wrong"} for row in groups[:1]])))
        self.do(lambda books: books.import_files(self._file(groups[1:]), self._file(self.tables["patterns"])))
        self.deliver(0)
        self.do(lambda books: books.import_files(self._file(groups), amend=True))

    def deliver(self, period):
        for step in self.waiting.pop(period, []):
            step()

    def close_through(self, end):
        self._lose_checkpoints()
        self.do(lambda books: books.close_through(end))

    def accrue(self):
        journal = (self.random.choice(self.ends[:3]) - timedelta(9), str(self.random.randint(1, 99)))
        self.do(lambda books: post_journal(books, *journal))
        self.journals.append(journal)

    def on_time(self, end):
        """The path of a ledger that had all that is now known before its first close."""
        path = self.folder / f"on-time-{next(self.numbers)}.db"
        tables = {"groups": self.tables["groups"], "patterns": self.tables["patterns"]}
        for kind, rows in self.known.values():
            tables[kind] = [*tables.get(kind, []), *rows]
        with Ledger.create(path, self.config) as books:
            books.import_files([self._file(rows) for rows in tables.values() if rows])
            for journal in self.journals:
                post_journal(books, *journal)
            books.close_through(end)
        return path

    def _deliveries(self):
        """What happens before each period's close. A close cannot do without the first rates and estimates."""
        random, files = self.random, {}
        starts = {row["group"]: row["coverage_start"] for row in self.tables["groups"]}
        for kind in ("fx", "rates", "estimates", "events"):
            delays = {}
            for row in self.tables[kind]:
                day = row[DATED_BY[kind]]
                needed = day < FIRST if kind in ("fx", "rates") else kind == "estimates" and day <= starts[row["group"]]
                together = row.get("id") or (day, row.get("group"))
                delay = delays.setdefault(together, random.choice([0, 0, 1, 1, 2, 4]))
                period = 0 if needed else sum(end < day for end in self.ends) + delay
                files.setdefault((period, kind, needed), []).append(row)
        steps = {}
        for (period, kind, needed), rows in files.items():
            for after, step in self._ways_to_send(kind, rows, needed):
                steps.setdefault(period + after, []).append(step)
        return steps

    def _ways_to_send(self, kind, rows, needed):
        """A file is right, or has slips that a later period corrects."""
        random, sent = self.random, []
        if random.random() < 0.6:
            return [(0, lambda: self._import(kind, rows))]
        wrong = [self._slip(kind, row) if random.random() < 0.5 else row for row in rows]

        def reverse_and_send_again():
            self.do(lambda books: books.reverse_import(sent[0], "A slip"))
            del self.known[sent[0]]
            self._import(kind, rows)

        def reverse_one_event():
            lost, *kept = self.known[sent[0]][1]
            self.do(lambda books: books.reverse(lost["id"], "Not ours"))
            self.known[sent[0]] = (kind, kept)

        cures = [lambda: self._import(kind, rows, replace=sent[0], reason="A slip")]
        if not needed:
            cures.append(reverse_and_send_again)
        if kind == "events":
            cures.append(reverse_one_event)
        return [(0, lambda: sent.append(self._import(kind, wrong))), (random.randint(0, 3), random.choice(cures))]

    def _slip(self, kind, row):
        if kind == "rates":
            return row | {"rate": f"{self.random.randint(1, 8)}%"}
        column = "rate" if kind == "fx" else "amount"
        return row | {column: Decimal(row[column]) * 2}

    def _import(self, kind, rows, **replacing):
        path = self._file(rows)
        action = self.do(lambda books: books.import_files(path, **replacing)).action
        self.known.pop(replacing.get("replace"), None)
        self.known[action] = (kind, rows)
        return action

    def _file(self, rows):
        return write_table(self.folder / f"file-{next(self.numbers)}.csv", rows)

    def _lose_checkpoints(self):
        damage = [
            "DELETE FROM checkpoint",
            "DELETE FROM checkpoint_schedule",
            "UPDATE checkpoint SET state = CAST(substr(state, 2) AS BLOB)",
            "UPDATE checkpoint_schedule SET schedule = zeroblob(9)",
            "UPDATE checkpoint SET finished = NOT finished",
            "UPDATE checkpoint SET group_id = group_id + 1",
            "UPDATE checkpoint SET schedule_id = schedule_id + 1",
            "UPDATE checkpoint SET period_end = '2021-12-31'",
        ]
        with unguarded(self.forgetful.path) as db:
            for sql in self.random.choices(damage, [6, 1, 1, 1, 1, 1, 1, 1], k=2):
                db.execute(f"{sql} WHERE id % {self.random.randint(1, 4)} = {self.random.randint(0, 1)}")


def rows(path, sql, *values):
    with closing(sqlite3.connect(path)) as db:
        return db.execute(sql, values).fetchall()


def balances(path, book, end):
    """By group and account, from the lines themselves, with the memoranda of the closes that stand."""
    lines = """SELECT coalesce(g.name, ''), a.key, a.type, coalesce(g.currency, 'EUR'), sum(l.amount)
        FROM entry n JOIN line l ON l.entry_id = n.id JOIN account a ON a.code = l.account
        LEFT JOIN contract_group g ON g.id = n.group_id
        WHERE n.book_id = (SELECT id FROM book WHERE name = ?1) AND n.date <= ?2 GROUP BY 1, 2
        UNION ALL SELECT g.name, kind, 'memorandum', 'EUR', sum(original)
        FROM memorandum JOIN contract_group g ON g.id = group_id
        WHERE book_id = (SELECT id FROM book WHERE name = ?1) AND date <= ?2
        AND (kind != 'future_premiums' OR date = ?2)
        AND close_id NOT IN (SELECT close_id FROM reopening) GROUP BY 1, 2"""
    return Counter({tuple(row[:-1]): row[-1] for row in rows(path, lines, book, str(end)) if row[-1]})
