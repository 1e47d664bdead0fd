"""A general insurer's month, two years on: importing it, closing it and reading the result."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import NamedTuple

from scripts.benchmark import books, insurer
from scripts.benchmark.bench import Bench
from scripts.benchmark.measuring import MIB, Failed, Row, Run, copied, median, subledger

MEMORY_MIB = 1024


class Month(NamedTuple):
    premiums: Run
    reserves: Run
    close: Run


def month_by_month(bench: Bench) -> Iterator[Row]:
    """A general insurer with a monthly bordereau, both kinds of treaty and three dimensions, as whole processes"""
    folder, open_claims = bench.fresh("month"), max(bench.policies // 10, 1)
    path, business = folder / "ledger.db", insurer.Insurer(bench.policies, open_claims, bench.seed)
    (folder / "subledger.toml").write_text(insurer.CONFIG, encoding="utf-8")
    subledger("init", path, "--config", folder / "subledger.toml")
    subledger("import", path, business.treaties(folder / "treaties.csv", bench.months))
    months = []
    for month in range(bench.months):
        premiums = subledger("import", path, business.premiums(folder / "premiums.csv", month))
        bordereau = business.bordereau(folder / "bordereau.csv", month)
        if bench.keep and month == bench.months - 1:
            copied(path, "before-bordereau.db")
        reserves = subledger("import", path, bordereau)
        months.append(Month(premiums, reserves, subledger("close", path, books.month_end(month))))
    _check_reserves(path, sum(claim.reserve for claim in business.claims))
    size = f"{bench.policies:,} policies in force and {open_claims:,} open claims"
    yield Row(size, f"{bench.months} months, file {path.stat().st_size / MIB:,.0f} MiB")
    yield from _last_month(months)
    yield from _reports(bench, path)


def _last_month(months: list[Month]) -> Iterator[Row]:
    second, last, name = months[1], months[-1], f"Month {len(months)}"
    yield Row("Month 2: import the reserves", str(second.reserves))
    row = Row(f"{name}: import the reserves", str(last.reserves))
    yield row.at_most(last.reserves.seconds / second.reserves.seconds, 1.3, "month 2")
    row = Row(f"{name}: import the premiums", str(last.premiums))
    yield row.at_most(last.premiums.seconds / second.premiums.seconds, 1.3, "month 2")
    imported = last.premiums.seconds + last.reserves.seconds
    yield Row(f"{name}: close", str(last.close)).at_most(last.close.seconds / imported, 1, "its two imports")
    yield Row("The close that needs most memory", "").within(max(month.close.peak or 0 for month in months), MEMORY_MIB)


def _reports(bench: Bench, path: Path) -> Iterator[Row]:
    def timed(command: str, *words: str) -> Run:
        return median(bench.repeats, partial(subledger, command, path, *words))

    statement = timed("report", "earned-premium")
    yield Row("`report earned-premium`", str(statement))
    for words in (
        ("report", "earned-premium", "--where", "counterparty=Broker 1"),
        ("report", "earned-premium", "--across", "product"),
        ("report", "claims-development"),
        ("report", "aged-debts"),
        ("status",),
    ):
        ran = timed(*words)
        yield Row(f"`{' '.join(words)}`", str(ran)).at_most(ran.seconds / statement.seconds, 2, "the statement")


def _check_reserves(path: Path, cents: int) -> None:
    lines = csv.DictReader(subledger("trial-balance", path, "--format", "csv").output.splitlines())
    held = -sum(Decimal(line["closing"]) for line in lines if line["account"] == "2200")
    if held != Decimal(cents).scaleb(-2):
        raise Failed(f"The ledger holds reserves of {held}, and the last bordereau gives {books.euros(cents)}.")
