"""Policies with three dimensions, written and closed month by month."""

from __future__ import annotations

import random
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from ledger import Ledger
from postings.periods import month_end
from scripts.benchmark.bench import Bench
from scripts.benchmark.measuring import MIB, Failed, Row, median, subledger

CONFIG = 'currency = "EUR"\ndimensions = ["product", "region"]\n[books.main]\npreset = "traditional"\n'
HEADING = "id,date,type,amount,portfolio,policy,coverage_start,coverage_end,counterparty,product,region,claim"
BROKERS, PRODUCTS, REGIONS = 20, 5, 4
MONTHS, MEMORY_MIB = 24, 1024


def by_dimension(bench: Bench) -> Iterator[Row]:
    """Annual policies in 400 combinations of broker, product and region, over 24 months"""
    folder, chance = bench.fresh("dimensions"), random.Random(bench.seed)
    path, each_month = folder / "ledger.db", bench.policies // MONTHS
    (folder / "subledger.toml").write_text(CONFIG, encoding="utf-8")
    subledger("init", path, "--config", folder / "subledger.toml")
    imports, closes = [], []
    for month in range(MONTHS):
        first = date(2023 + month // 12, month % 12 + 1, 1)
        imports.append(subledger("import", path, _written(folder / "events.csv", first, each_month, chance)))
        closes.append(subledger("close", path, month_end(first)))
    for name, runs in (("import", imports), ("close", closes)):
        # From the thirteenth month as many policies expire as begin, so the cost should stay level.
        row = Row(f"{each_month * MONTHS:,} policies: the last month's {name}", str(runs[-1]))
        yield row.at_most(runs[-1].seconds / runs[12].seconds, 1.5, "month 13's")
    peak = max(ran.peak or 0 for ran in (*imports, *closes)) / MIB
    yield Row("the most memory in any month", f"{peak:,.0f} MiB").judged(f"under {MEMORY_MIB} MiB", peak < MEMORY_MIB)
    yield from _statements(bench, path)


def _statements(bench: Bench, path: Path) -> Iterator[Row]:
    whole = median(bench.repeats, lambda: subledger("report", path, "earned-premium"))
    yield Row("the income statement", str(whole))
    for flags in (("--where", "counterparty=Broker 1"), ("--across", "product"), ("--where", "policy=P2024-01-0")):
        ran = median(bench.repeats, lambda: subledger("report", path, "earned-premium", *flags))  # noqa: B023
        yield Row(f"the same with `{' '.join(flags)}`", str(ran), f"{ran.seconds / whole.seconds:.2f}x the whole")
    aged = median(bench.repeats, lambda: subledger("report", path, "aged-debts"))
    yield Row("the aged debts", str(aged)).at_most(aged.seconds / whole.seconds, 2, "the income statement")
    with Ledger.open(path, read_only=True) as books:
        found = books.report("earned-premium", across="region")
    _, _, *parts, total = next(row for row in found.itertuples(index=False) if row.line == "profit")
    if sum(parts) != total or len(parts) != REGIONS:
        raise Failed(f"The regions' profits {parts} do not add up to {total}.")


def _written(path: Path, first: date, count: int, chance: random.Random) -> Path:
    """A premium and its commission for each policy, and a claim on one in twenty."""
    rows = [HEADING]
    for number in range(count):
        day, policy, premium = (
            first + timedelta(chance.randrange(28)),
            f"P{first:%Y-%m}-{number}",
            chance.randrange(900),
        )
        cover = f"Motor,{policy},{day},{day + timedelta(364)}"
        values = f"Broker {chance.randrange(BROKERS)},Product {chance.randrange(PRODUCTS)},R{chance.randrange(REGIONS)}"
        rows.append(f"W{policy},{day},premium_written,{premium + 100}.35,{cover},{values},")
        rows.append(f"A{policy},{day},commission_charged,{premium // 8 + 10}.10,{cover},{values},")
        if not number % 20:
            rows.append(f"C{policy},{day},claim_incurred,{premium * 9 + 50},Motor,{policy},,,,,,K{policy}")
            rows.append(f"D{policy},{day},claim_paid,{premium * 9 + 50},Motor,{policy},,,,,,K{policy}")
    path.write_text("\n".join(rows), encoding="utf-8")
    return path
