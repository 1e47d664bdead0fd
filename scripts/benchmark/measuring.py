"""Timing whole processes and single calls, and setting the figures beside their targets."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ledger import Ledger

SUBLEDGER = (sys.executable, "-m", "ledger")
MIB = 2**20

# A child's peak memory starts at its parent's, so a small process starts it and reports on it.
LAUNCHER = """
import json, os, subprocess, sys, time
start = time.perf_counter()
child, peak = subprocess.Popen(sys.argv[1:]), None
if hasattr(os, "wait4"):
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
status = child.wait()
print("\\n" + json.dumps([time.perf_counter() - start, peak, status]))
"""


class Failed(Exception):
    """A program failed, or two disagree, so the figures would mean nothing."""


class Run(NamedTuple):
    seconds: float
    peak: int | None  # bytes; Windows does not say
    output: str = ""

    @property
    def memory(self) -> str:
        return f"{self.peak / MIB:,.0f} MiB" if self.peak else "memory not measured"

    def __str__(self) -> str:
        return f"{seconds(self.seconds)}, {self.memory}"


def seconds(taken: float) -> str:
    return f"{taken:,.2f} s" if taken >= 1 else f"{taken * 1000:.0f} ms"


def run(*command: object) -> Run:
    words = list(map(str, command))
    done = subprocess.run([sys.executable, "-c", LAUNCHER, *words], capture_output=True, encoding="utf-8")
    output, _, report = done.stdout.rstrip().rpartition("\n")
    taken, peak, status = json.loads(report) if not done.returncode else (0, 0, done.returncode)
    if status:
        raise Failed(f"`{' '.join(words)}` ended with status {status}:\n{output[-2000:]}{done.stderr[-2000:]}")
    return Run(taken, peak, output)


def subledger(*arguments: object) -> Run:
    return run(*SUBLEDGER, *arguments)


def median(repeats: int, measure: Callable[[], Run]) -> Run:
    return sorted((measure() for _ in range(repeats)), key=lambda ran: ran.seconds)[repeats // 2]


def timed(call: Callable[[], object]) -> Run:
    start = time.perf_counter()
    call()
    return Run(time.perf_counter() - start, None)


def copied(path: Path, name: str = "copy.db") -> Path:
    """A copy that is already on the disk, so that the next commit does not pay for it."""
    copy = shutil.copyfile(path, path.with_name(name))
    with copy.open("rb+") as written:
        os.fsync(written.fileno())
    return copy


def on_copies(repeats: int, path: Path, work: Callable[[Ledger], object]) -> float:
    """The time of one call on a ledger as it stands. Start-up is left out, as it would hide a growing cost."""

    def once() -> Run:
        with Ledger.open(copied(path)) as books:
            return timed(lambda: work(books))

    return median(repeats, once).seconds


class Row(NamedTuple):
    work: str
    measured: str
    ratio: str = ""
    target: str = ""
    result: str = ""

    def at_most(self, ratio: float, limit: float, of: str) -> Row:
        return self._replace(ratio=f"{ratio:.2f}x {of}").judged(f"at most {limit:g}x", ratio <= limit)

    def as_fast(self, ratio: float, least: float | None = None) -> Row:
        row = self._replace(ratio=f"subledger is {ratio:.2f}x as fast")
        return row.judged(f"at least {least:g}x", ratio >= least) if least else row

    def within(self, peak: int, limit_mib: int) -> Row:
        row = self._replace(measured=self.measured or Run(0, peak).memory)
        if not peak:
            return row
        row = row._replace(ratio=f"{peak / MIB / limit_mib:.2f}x the limit")
        return row.judged(f"under {limit_mib:,} MiB", peak < limit_mib * MIB)

    def judged(self, target: str, met: bool) -> Row:
        return self._replace(target=target, result="met" if met else "**missed**")

    def __str__(self) -> str:
        return f"| {' | '.join(self)} |"
