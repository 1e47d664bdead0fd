"""Runs the parts of the benchmark, and prints their figures as Markdown."""

from __future__ import annotations

import argparse
import compileall
import os
import platform
import re
import shutil
import sqlite3
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from ledger.bookkeeping.executors.choosing import cores
from scripts.benchmark import closes, dimensions, peers, treaties, volume
from scripts.benchmark.bench import Bench
from scripts.benchmark.measuring import Failed, Row, run

PARTS = {
    "import": peers.importing,
    "read": peers.reading,
    "memory": volume.memory,
    "workbook": volume.workbook,
    "page": volume.page,
    "close": closes.many_groups,
    "ageing": closes.ageing,
    "us-gaap": closes.net_premium,
    "policies": closes.earning,
    "treaties": treaties.ceding,
    "dimensions": dimensions.by_dimension,
    "huge": volume.huge,
}
SIZES = {
    "groups": (10_000, "building block groups in the part `close`"),
    "ageing_groups": (1_000, "groups in the parts `ageing` and `us-gaap`"),
    "months": (36, "closes in the part `ageing`"),
    "policies": (1_000_000, "policies in the parts `policies`, `treaties` and `dimensions`"),
    "huge": (10_000_000, "events in the part `huge`"),
    "hledger_up_to": (100_000, "the most events to give hledger, which is slow"),
    "repeats": (3, "runs of each short measurement, of which the median counts"),
    "seed": (1, "the seed of every book"),
}


def hardware() -> str:
    processor, memory = platform.processor() or platform.machine(), ""
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    if hasattr(os, "sysconf"):
        memory = f", {os.sysconf('SC_PHYS_PAGES') * os.sysconf('SC_PAGE_SIZE') / 2**30:.0f} GiB"
    tools = [f"Python {platform.python_version()}", f"SQLite {sqlite3.sqlite_version}"]
    tools += [f"{name} {version(name)}" for name in ("subledger", "beancount")]
    tools += [run(tool, "--version").output.partition(",")[0] for tool in peers.PLAIN_TEXT if shutil.which(tool)]
    return f"{processor}, {cores()} cores{memory}, {platform.system()}. {', '.join(tools)}."


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.benchmark", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all but huge)")
    parser.add_argument(
        "--events", type=int, nargs="+", default=[100_000, 1_000_000], help="ledger sizes (default: 100000 1000000)"
    )
    for name, (default, meaning) in SIZES.items():
        flag = f"--{name.replace('_', '-')}"
        parser.add_argument(flag, type=int, default=default, metavar="N", help=f"{meaning} (default: {default})")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="work in this new folder and leave it, to profile")
    given = parser.parse_args(arguments)
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)!r}")
    if given.keep and given.keep.exists():
        parser.error(f"{given.keep} already exists")
    # An installed package is compiled, and so are the peers.
    for package in ("ledger", "postings", "chart_of_accounts"):
        compileall.compile_dir(Path(__file__).parents[2] / package, quiet=2)
    with TemporaryDirectory(prefix="subledger-benchmark-") as scratch:
        folder = given.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        bench = Bench(folder, sorted(given.events), **{name: getattr(given, name) for name in SIZES})
        print(f"{hardware()} Seed {bench.seed}.")
        for name in given.parts or [name for name in PARTS if name != "huge"]:
            print(f"\n### {PARTS[name].__doc__}\n")
            print(Row(*map(str.capitalize, Row._fields)), Row(*["---"] * len(Row._fields)), sep="\n", flush=True)
            try:
                for row in PARTS[name](bench):
                    print(row, flush=True)
            except Failed as error:
                sys.exit(str(error))


if __name__ == "__main__":
    main()
