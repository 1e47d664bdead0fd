"""Estimates that are sent in full each month."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from scripts.benchmark import books
from scripts.benchmark.bench import Bench
from scripts.benchmark.measuring import MIB, SUBLEDGER, Row, Run, run


def sent_in_full(bench: Bench) -> Iterator[Row]:
    """A month's revision of every cash flow, as whole processes"""
    folder, life = bench.fresh("estimates"), books.LifeBook(bench.ageing_groups, bench.seed)
    (folder / "subledger.toml").write_text(books.LIFE_CONFIG, encoding="utf-8")
    life.inception(folder / "inception")
    sent = life.revision(folder / "revision.csv", 0).stat().st_size
    ours, stored = _imported(folder, "ledger.db", *SUBLEDGER)
    size = f"{bench.ageing_groups:,} groups of {books.CASH_FLOWS - 1} cash flows"
    row = Row(f"{size}: stored", f"{stored / MIB:,.1f} MiB for {sent / MIB:,.1f} MiB")
    yield row.at_most(stored / sent, 1, "the CSV")
    yield Row(f"{size}: import", str(ours))
    if bench.earlier:
        theirs, stored = _imported(folder, "earlier.db", bench.earlier)
        row = Row(f"{size}: the earlier release", f"{theirs}, stored in {stored / MIB:,.1f} MiB")
        yield row.as_fast(theirs.seconds / ours.seconds, 3)


def _imported(folder: Path, name: str, *command: object) -> tuple[Run, int]:
    """The import of the revision, and the bytes by which it grew the file."""
    path = folder / name
    run(*command, "init", path, "--config", folder / "subledger.toml")
    run(*command, "import", path, folder / "inception")
    before = path.stat().st_size
    return run(*command, "import", path, folder / "revision.csv"), path.stat().st_size - before
