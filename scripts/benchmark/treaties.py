"""The close of a general insurer under a quota share and an excess of loss, beside the same book with neither."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from random import Random

from ledger import Ledger
from scripts.benchmark import books
from scripts.benchmark.bench import Bench
from scripts.benchmark.measuring import Row, copied, seconds, subledger

MONTHS, BROKERS = 24, 20
CONFIG = 'currency = "EUR"\n[books.main]\npreset = "ifrs17-paa"\n'
EVENT = ("date", "type", "amount", "portfolio", "policy", "coverage_start", "coverage_end", "counterparty", "claim")
TREATY = ("treaty", "kind", "coverage_start", "coverage_end", "share", "commission", "retention", "limit", "premium")


def ceding(bench: Bench) -> Iterator[Row]:
    """The 24th monthly close with treaties, as whole processes"""
    folder = bench.fresh("treaties")
    gross = folder / "gross.db"
    Ledger.create(gross, tomllib.loads(CONFIG)).close()
    subledger("import", gross, books.write_table(folder / "events.csv", EVENT, _events(bench.policies, bench.seed)))
    ceded = copied(gross, "ceded.db")
    subledger("import", ceded, _treaties(folder / "treaties.csv"))
    last = {}
    for path, words in ((gross, "no treaties"), (ceded, "both kinds of treaty")):
        before = subledger("close", path, books.month_end(MONTHS - 2), "--workers", 1)
        last[path] = ran = subledger("close", path, books.month_end(MONTHS - 1), "--workers", 1)
        size = f"{bench.policies:,} policies and {bench.policies // 10:,} open claims, {words}"
        peak = max(before.peak or 0, ran.peak or 0) / 2**20
        row = Row(size, f"{seconds(ran.seconds)}; the 23 before it {seconds(before.seconds)}; {peak:,.0f} MiB")
        yield row if path == gross else row.at_most(ran.seconds / last[gross].seconds, 2, "the close with no treaties")


def _treaties(path: Path) -> Path:
    rows: list[books.Row] = []
    for year in (books.FIRST_YEAR, books.FIRST_YEAR + 1):
        term = (date(year, 1, 1), date(year, 12, 31))
        rows.append((f"QS{year}", "quota_share", *term, "40%", "30%", "", "", ""))
        rows.append((f"XL{year}", "excess_of_loss", *term, "", "", 50_000, 500_000, 100_000))
    return books.write_table(path, TREATY, rows)


def _events(policies: int, seed: int) -> Iterator[books.Row]:
    """Annual policies, written evenly. One in ten has a claim that is part paid and stays open."""
    random, first, last = Random(seed), books.month_start(0), books.month_end(MONTHS - 1)
    for number in range(policies):
        start = first + (last - first) * number // policies
        cover, broker = (start, start + timedelta(364)), f"Broker {random.randrange(BROKERS)}"
        premium = books.euros(random.uniform(2e4, 9e4))
        yield start, "premium_written", premium, random.choice(books.LINES[:4]), f"P{number}", *cover, broker, ""
        if not number % 10:
            loss, cost = min(start + timedelta(random.randrange(360)), last), random.lognormvariate(12, 1.6) + 100
            for kind, day, amount in (("reserve_set", loss, cost), ("claim_paid", loss + timedelta(20), cost / 3)):
                yield day, kind, books.euros(amount), "", f"P{number}", "", "", "", f"C{number}"
