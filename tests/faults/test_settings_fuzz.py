"""The configuration, chart and rules readers give the right value or a refusal, and never a traceback."""

import csv
import io
import os
import tomllib
from contextlib import suppress
from copy import deepcopy
from datetime import date
from random import Random

import pytest

from chart_of_accounts import DataError
from chart_of_accounts.chart import LINES, Account, read_chart
from chart_of_accounts.standard import chart_text, rules_text
from ledger import InputError, Ledger
from postings.configuration import read_configuration
from postings.policies import CHOICES, PRESETS
from postings.rules import read_rules

SEEDS = int(os.environ.get("SEEDS", 20))
CONFIG = """
currency = "EUR"
name = "Example"
period = "quarter"
day_count = "months"
fiscal_year_start = 4

[books.main]
preset = "paa-2012"
claims_rate = "inception"
risk_adjustment = false

[books.main.portfolios.life]
preset = "bba-2012"
margin = "locked"
"""
CHART = chart_text()
RULES = rules_text()
WORDS = ["", " ", "*", "\0", "\n", "é", "İ", "9" * 30, "amount", "-risk", "amount + risk", "amount -", "cash", "margin"]
WORDS += ["held", "role", "when", "JPY", "usd", "XXX", "year", "may", "true", "preset", "portfolios", "asset", "debit"]
WORDS += ["chart", "retranslated", "claim_paid", "ifrs17-gmm", "oci", "approach", "component", "1000", '"', ";"]
VALUES = [*WORDS, 0, 1, 13, -1, 2**63, 1.0, float("nan"), True, False, date(2025, 1, 1), [], ["cash"], [[]], [{}], {}]


def slots(value):
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(inner, dict | list):
            yield from slots(inner)


def mutated(document, random):
    """The document with a few values changed, wrapped, renamed, added or dropped."""
    document = deepcopy(document)
    for _ in range(random.randint(1, 2)):
        if not document:
            break
        holder, key = random.choice(list(slots(document)))
        value, word, old = deepcopy(random.choice(VALUES)), random.choice(WORDS), holder[key]
        holder[key] = random.choice((value, value, [old], {word: value}, old))
        if random.random() < 0.3:
            moved = holder.pop(key) if random.random() < 0.7 else value
            if isinstance(holder, dict) and random.random() < 0.7:
                holder[word] = moved
    return document


def outcomes(read, make, times):
    """Each input that was accepted, with what was read. Some must be accepted, and some refused."""
    accepted = []
    for seed in range(times):
        given = make(Random(seed))
        try:
            accepted.append((given, read(given)))
        except DataError as error:
            assert error.faults and all(cause for _, _, cause in error.faults)
    assert 0 < len(accepted) < times
    return accepted


def test_a_configuration_is_read_as_written_or_refused():
    sound = tomllib.loads(CONFIG)
    read = outcomes(lambda given: read_configuration(given, []), lambda random: mutated(sound, random), 100 * SEEDS)
    for given, (settings, books) in read:
        assert settings.currency.code == given["currency"].strip().upper()
        assert settings.calendar.period == given.get("period", "month").lower()
        assert settings.day_count == given.get("day_count", "actual/365").lower()
        assert 1 <= settings.calendar.first_month <= 12
        assert [book.name for book in books] == list(given["books"])
        for book, table in zip(books, given["books"].values(), strict=True):
            portfolios = [(book.portfolios[name], own) for name, own in table.get("portfolios", {}).items()]
            for policies, written in [(book.policies, table), *portfolios]:
                assert all(getattr(policies, name) in values for name, values in CHOICES.items())
                for name in written.keys() - {"preset", "portfolios"}:
                    assert str(getattr(policies, name)).lower() == str(written[name]).lower()
                if "preset" in written and "approach" not in written:
                    assert policies.approach == PRESETS[written["preset"]].approach


def test_a_chart_is_read_as_written_or_refused():
    def make(random):
        rows = list(csv.reader(io.StringIO(CHART)))
        row = random.choice(rows)
        at = random.randrange(len(row))
        row[at : at + random.choice((0, 1, 1, 1))] = random.choice(([], [random.choice(WORDS)], [rows[9][at]]))
        return rows, random.choice(",;\t")

    def read(given):
        csv.writer(text := io.StringIO(), delimiter=given[1]).writerows(given[0])
        return read_chart(text.getvalue())

    for ((heading, *rows), _), chart in outcomes(read, make, 10 * SEEDS):
        cells = [dict(zip(heading, row, strict=False)) for row in rows]
        assert list(chart) == sorted(tuple(row.get(name, "").strip() for name in Account._fields) for row in cells)
        assert len(chart.by_key) == len(rows) and all(account.line in LINES[account.type] for account in chart)


def test_rules_balance_and_post_as_written_or_are_refused():
    chart, standard = read_chart(CHART), tomllib.loads(RULES)
    figures = {"amount": 1_000_003, "risk": 1_009, "discount": 7}

    def make(random):
        chosen = random.sample(standard["rule"], 3)
        return (
            mutated({"rule": chosen}, random) | {"mirror": standard["mirror"]}
            if random.random() < 0.9
            else (mutated({"rule": chosen, "mirror": standard["mirror"]}, random))
        )

    def worth(formula):
        terms = formula.replace(" ", "").replace("-", "+-").split("+")
        return sum(-figures[term[1:]] if term[0] == "-" else figures[term] for term in terms if term)

    for given, rules in outcomes(lambda given: read_rules(given, chart), make, 50 * SEEDS):
        posted = [(rule.event, dict(rule.lines(*figures.values()))) for rule in rules.by_id.values()]
        assert all(not sum(lines.values()) and lines.keys() <= chart.by_code.keys() for _, lines in posted)
        for table in (table for table in given.get("rule", []) if table["event"] != "retranslated"):
            sides = [{chart.by_key[k].code: worth(f) for k, f in table[side].items()} for side in ("debit", "credit")]
            net = {code: sides[0].get(code, 0) - sides[1].get(code, 0) for code in sides[0] | sides[1]}
            assert (table["event"], {code: amount for code, amount in net.items() if amount}) in posted


@pytest.mark.parametrize("name", ["config", "chart", "rules"])
def test_a_garbled_file_makes_a_sound_ledger_or_none(tmp_path, name):
    files, refusals = {"config": CONFIG, "chart": CHART, "rules": RULES}, 0
    for file, text in files.items():
        (tmp_path / file).write_text(text, encoding="utf-8")
    for seed in range(SEEDS):
        random, data = Random(seed), bytearray(files[name].encode())
        at = random.choice((0, *(random.randrange(len(data)) for _ in range(9))))
        junk = random.choice((random.randbytes(3), random.choice(WORDS).encode(), b"\xff\xfe", b"[" * 2000))
        data[at : at + random.choice((0, 1, 10, len(data)))] = junk
        (tmp_path / name).write_bytes(data)
        path = tmp_path / f"{seed}.db"
        with suppress(InputError), Ledger.create(path, **{file: tmp_path / file for file in files}) as books:
            assert books.verify().records and not books.status().empty
            continue
        assert not list(tmp_path.glob(f".{seed}.db*")) and not path.exists()
        refusals += 1
    assert refusals
