"""Kills imports, closes and exports while they write. Each must leave all or nothing, verify, and run again.

Run `python -m scripts.faults` from the top of the repository. tests/faults/ runs a few of the same kills.
"""

from __future__ import annotations

import argparse
import shutil
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from hashlib import sha256
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from click.testing import CliRunner

from ledger import Ledger, LedgerError
from ledger.cli import subledger
from ledger.store.database import CACHE_KIB, writer_note
from ledger.store.layout import HISTORY, ROLLUPS
from scripts.benchmark import books

# A small cache spills into the file long before the commit, as a very large import does.
SMALL_CACHE_KIB = 64
WITH_CACHE = (
    "import sys; from ledger.store import database; database.CACHE_KIB = int(sys.argv[1]);"
    "from ledger.cli import main; main(sys.argv[2:])"
)
EXPORTS = {"beancount": "out.beancount", "hledger": "out.journal", "csv": "out.csv", "audit": "audit"}
WORKS = ("import", "close", *EXPORTS)
# Where a kill landed, as what it left behind shows.
TORN, UNCOMMITTED, EXPORTING, OUTSIDE, FINISHED = LANDINGS = (
    "ledger part-written",
    "transaction open",
    "export part-written",
    "outside a write",
    "too late (not counted)",
)


class Broken(AssertionError):
    """A fault lost something, or left part of something behind."""


def contents(path: Path) -> str:
    """A digest of all that a ledger holds, but for the times of its actions."""
    digest = sha256()
    with closing(sqlite3.connect(path)) as db:
        for table in (*HISTORY, *ROLLUPS, "checkpoint"):
            columns = {"action": "id, kind", "source": "id, action_id, sha256"}.get(table, "*")
            digest.update(repr(db.execute(f"SELECT {columns} FROM {table}").fetchall()).encode())
    return digest.hexdigest()


class Scene:
    """A ledger with one closed month, and the commands to interrupt on copies of it."""

    def __init__(self, folder: Path, seed: int, events: int, groups: int) -> None:
        self.start, self.folder = folder / "start.db", folder / "scene"
        self.path, self.out = self.folder / "ledger.db", self.folder / "out"
        self.more = books.general_events(folder / "more.csv", events, seed, range(1, 3))
        life = books.LifeBook(groups, seed, cash_flows=24)
        portfolios = {f"life-{digit}": {"preset": "ifrs17-gmm"} for digit in range(10)}
        main = {"preset": "paa-2012", "discount_claims": "never", "portfolios": portfolios}
        with Ledger.create(self.start, {"currency": "EUR", "books": {"main": main}}) as ledger:
            ledger.import_files(
                life.inception(folder / "life"),
                books.general_groups(folder / "groups.csv"),
                books.general_events(folder / "events.csv", events, seed, range(1)),
            )
            ledger.close_through(books.month_end(0))
        self.before = contents(self.start)

    def reset(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.out.mkdir(parents=True)
        shutil.copy2(self.start, self.path)

    def command(self, work: str) -> list[str]:
        words: Sequence[object]
        if work in EXPORTS:
            words = "export", self.path, work, "-o", self.out / EXPORTS[work]
        else:
            words = work, self.path, self.more if work == "import" else books.month_end(3)
        return list(map(str, words))

    def launch(self, work: str, cache: int = CACHE_KIB) -> subprocess.Popen[str]:
        command = [sys.executable, "-c", WITH_CACHE, str(cache), *self.command(work)]
        return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, encoding="utf-8")

    def writing(self, work: str) -> Callable[[], bool]:
        """The sign that a command is past its start-up, and has begun to write."""
        return (lambda: any(self.out.iterdir())) if work in EXPORTS else writer_note(self.path).exists

    def touched(self) -> bool:
        """Whether the ledger file itself has been written to."""
        return self.path.stat().st_mtime_ns != self.start.stat().st_mtime_ns

    def exported(self) -> dict[str, str]:
        """The files that a user would take for an export."""
        names = (path.relative_to(self.out) for path in self.out.rglob("*") if path.is_file())
        return {str(n): sha256((self.out / n).read_bytes()).hexdigest() for n in names if not str(n).startswith(".")}

    def leftovers(self) -> list[str]:
        return [path.name for path in self.folder.rglob("*") if path.name.endswith((".partial", "-journal"))]

    def verified(self) -> str:
        try:
            with Ledger.open(self.path) as ledger:
                ledger.verify()
        except LedgerError as error:
            raise Broken(f"The ledger no longer verifies: {error}") from error
        return contents(self.path)


def wait_for(sign: Callable[[], bool], process: subprocess.Popen[str]) -> None:
    while not sign() and process.poll() is None:
        time.sleep(0.0002)


class Trial:
    """One command: run whole, to learn what it leaves and how long it writes, and then killed again and again."""

    def __init__(self, scene: Scene, work: str) -> None:
        self.scene, self.work = scene, work
        scene.reset()
        with scene.launch(work) as process:
            wait_for(scene.writing(work), process)
            began = time.time()
            said = process.communicate()[1]
        # The last write removes a journal or names a file, and so marks its folder.
        self.seconds = max(scene.folder.stat().st_mtime - began, scene.out.stat().st_mtime - began, 0)
        self.after, self.files = scene.verified(), scene.exported()
        self._require(not process.returncode, f"failed without being killed: {said}")
        self._require(self.after != scene.before or bool(self.files), "wrote nothing, so killing it proves nothing")

    def kill(self, share: float, at_file: bool = False, cache: int = CACHE_KIB) -> str:
        """Kill it a share of the way through its writing, or through the moments after it first changes the ledger."""
        scene = self.scene
        scene.reset()
        with scene.launch(self.work, cache) as process:
            wait_for(scene.touched if at_file else scene.writing(self.work), process)
            time.sleep(share * (0.01 if at_file else self.seconds))
            process.kill()
        landed = self._landing(process.returncode)
        self._check()
        return landed

    def _landing(self, status: int) -> str:
        left = self.scene.leftovers()
        if f"{self.scene.path.name}-journal" in left and self.scene.touched():
            return TORN
        return (
            EXPORTING
            if any(".partial" in n for n in left)
            else UNCOMMITTED
            if left
            else OUTSIDE
            if status
            else FINISHED
        )

    def _check(self) -> None:
        scene = self.scene
        held, files = scene.verified(), scene.exported()
        self._require(held in (scene.before, self.after), "left part of its work in the ledger")
        self._require(files in ({}, self.files), f"left an export that is not whole: {sorted(files)}")
        self._require(not files or held == self.after, "left a batch that the ledger has not recorded")
        said = self._run_again() if not files else ""
        if self.files and not scene.exported():
            # It was killed between recording the batch and naming its file.
            self._require("--batch 1" in said, f"lost its file, and does not say how to write it again: {said}")
            self._run_again("--batch", "1")
        self._require((scene.verified(), scene.exported()) == (self.after, self.files), "ran again to another result")
        self._require(not scene.leftovers(), f"left {scene.leftovers()} behind, even after running again")

    def _run_again(self, *flags: str) -> str:
        again = CliRunner().invoke(subledger, [*self.scene.command(self.work), *flags], catch_exceptions=False)
        self._require(not again.exit_code, f"did not run again: {again.output}")
        return again.output

    def _require(self, holds: bool, fault: str) -> None:
        if not holds:
            raise Broken(f"`subledger {' '.join(self.scene.command(self.work))}` {fault}")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.faults", description=__doc__)
    parser.add_argument("--kills", type=int, default=200, help="how many times to kill (default: 200)")
    parser.add_argument("--seed", type=int, default=1, help="the seed of the ledger and of the moments (default: 1)")
    given = parser.parse_args(arguments)
    random, landed = Random(given.seed), {work: Counter[str]() for work in WORKS}
    with TemporaryDirectory(prefix="subledger-faults-") as folder:
        scene = Scene(Path(folder), given.seed, events=2_000, groups=40)
        trials = {work: Trial(scene, work) for work in WORKS}
        killed = 0
        while killed < given.kills:
            trial = trials[("import", "close", random.choice(list(EXPORTS)))[killed % 3]]
            at_file = trial.after != scene.before and random.random() < 0.3
            place = trial.kill(random.random(), at_file, random.choice((CACHE_KIB, SMALL_CACHE_KIB)))
            landed[trial.work][place] += 1
            killed += place != FINISHED
    rows = [("Killed", *LANDINGS), ("---",) * (len(LANDINGS) + 1)]
    rows += [(work, *(str(counts[place]) for place in LANDINGS)) for work, counts in landed.items()]
    print(*(f"| {' | '.join(row)} |" for row in rows), sep="\n")
    print(f"\nEach of the {given.kills} kills left all or nothing, verified, and ran again to the same result.")


if __name__ == "__main__":
    main()
