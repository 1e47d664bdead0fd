"""A ledger, and the work to interrupt on copies of it."""

from __future__ import annotations

import shutil
import sqlite3
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from hashlib import sha256
from pathlib import Path

from click.testing import CliRunner

from ledger import Ledger, LedgerError
from ledger.cli import subledger
from ledger.store.database import CACHE_KIB, writer_note
from ledger.store.layout import HISTORY, ROLLUPS
from ledger.store.passwords import passwords_file
from scripts.benchmark import books
from scripts.faults import page

# A small cache spills into the file long before the commit, as a very large import does.
SMALL_CACHE_KIB = 64
WITH_CACHE = (
    "import sys; from ledger.store import database; database.CACHE_KIB = int(sys.argv[1]);"
    "from ledger.cli import main; main(sys.argv[2:])"
)
EXPORTS = {"beancount": "out.beancount", "hledger": "out.journal", "csv": "out.csv", "audit": "audit"}
WORKS = ("import", "close", *EXPORTS)
CORRECTIONS = ("replace", "reopen")
FORMAT_1 = Path(__file__).parents[2] / "tests" / "formats" / "version-1-wrong.db"


class Broken(AssertionError):
    """A fault lost something, or left part of something behind."""


def contents(path: Path) -> str:
    """A digest of all that a ledger holds, but for the times of its actions."""
    digest = sha256()
    with closing(sqlite3.connect(path)) as db:
        held = {name for (name,) in db.execute("SELECT name FROM sqlite_schema")}
        digest.update(repr((sorted(held), db.execute("PRAGMA user_version").fetchone())).encode())
        for table in filter(held.__contains__, (*HISTORY, *ROLLUPS, "checkpoint")):
            columns = {"action": "id, kind", "source": "id, action_id, sha256"}.get(table, "*")
            digest.update(repr(db.execute(f"SELECT {columns} FROM {table}").fetchall()).encode())
    return digest.hexdigest()


class Scene:
    """A ledger with one closed month, and the commands to interrupt on copies of it."""

    def __init__(self, folder: Path, seed: int, events: int, groups: int) -> None:
        self._lay_out(folder)
        self.more = books.general_events(folder / "more.csv", events, seed, range(1, 3))
        life = books.LifeBook(groups, seed, cash_flows=24)
        portfolios = {f"life-{digit}": {"preset": "ifrs17-gmm"} for digit in range(10)}
        main = {"preset": "paa-2012", "discount_claims": "never", "portfolios": portfolios}
        with Ledger.create(self.start, {"currency": "EUR", "books": {"main": main}}) as ledger:
            ledger.import_files(life.inception(folder / "life"), books.general_groups(folder / "groups.csv"))
            self.wrong = ledger.import_files(books.general_events(folder / "events.csv", events, seed, range(1))).action
            ledger.close_through(books.month_end(0))
            ledger.add_user(page.USER, role="preparer", password=page.PASSWORD)
        self.corrected = books.general_events(folder / "corrected.csv", events, seed + 1, range(1))
        self.before = contents(self.start)

    def _lay_out(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        self.start, self.folder = folder / "start.db", folder / "scene"
        self.path, self.out = self.folder / "ledger.db", self.folder / "out"
        self.previewed = self.folder / "previewed"

    def reset(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.out.mkdir(parents=True)
        shutil.copy2(self.start, self.path)
        if passwords_file(self.start).exists():
            shutil.copy2(passwords_file(self.start), passwords_file(self.path))

    def command(self, work: str) -> list[str]:
        words: Sequence[object]
        if work in EXPORTS:
            words = "export", self.path, work, "-o", self.out / EXPORTS[work]
        elif work == "replace":
            words = "import", self.path, self.corrected, "--replace", self.wrong, "--reason", "A slip"
        elif work == "reopen":
            words = work, self.path, "--reason", "Late files"
        elif work == "upgrade":
            words = work, self.path
        else:
            words = work, self.path, self.more if work == "import" else books.month_end(3)
        return list(map(str, words))

    def run(self, work: str, *flags: str) -> tuple[bool, str]:
        """Do the work in this process. Gives whether it was done, and what it said."""
        if work == "page":
            return page.import_file(self.path, self.more, self.previewed.touch)
        ran = CliRunner().invoke(subledger, [*self.command(work), *flags], catch_exceptions=False)
        return not ran.exit_code, ran.output

    def launch(self, work: str, cache: int = CACHE_KIB) -> subprocess.Popen[str]:
        command = [sys.executable, "-c", WITH_CACHE, str(cache), *self.command(work)]
        return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, encoding="utf-8")

    def writing(self, work: str) -> Callable[[], bool]:
        """The sign that a command is past its start-up, and has begun to write."""
        if work in EXPORTS:
            return lambda: any(self.out.iterdir())
        return lambda: (work != "page" or self.previewed.exists()) and writer_note(self.path).exists()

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


class FirstFormatScene(Scene):
    """A ledger that the first release stored, whose only work is its upgrade."""

    def __init__(self, folder: Path) -> None:
        self._lay_out(folder / "first-format")
        shutil.copy2(FORMAT_1, self.start)
        self.before = contents(self.start)

    def verified(self) -> str:
        held = super().verified()
        copies = [contents(path) for path in self.folder.glob("*.format-1*.db") if not path.name.startswith(".")]
        if set(copies) - {self.before} or (held != self.before and not copies):
            raise Broken("An upgraded ledger has no whole copy of itself as it was.")
        return held


def wait_for(sign: Callable[[], bool], running: Callable[[], bool]) -> None:
    while not sign() and running():
        time.sleep(0.0002)
