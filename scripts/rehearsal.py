"""Run the demo, and every worked example one period at a time. `pythons.py` runs this on each Python.

Each period is closed in a ledger that was opened afresh, as at a real month end, so it has only what the last close
stored. This needs only the run-time dependencies.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import tomllib
from datetime import date
from pathlib import Path

from ledger import Ledger
from postings.periods import Calendar
from scripts.expected import expected_figures, wrong_figures

ROOT = Path(__file__).resolve().parent.parent


def close_each_period(case: Path, path: Path, last: date) -> None:
    config = tomllib.loads((case / "subledger.toml").read_text("utf-8"))
    calendar = Calendar(config.get("period", "month"), config.get("fiscal_year_start", 1))
    with Ledger.open(path) as books:
        names = books.close_through(last, dry_run=True).periods
    for name in names:
        with Ledger.open(path) as books:
            closed = books.close_through(calendar.named(name).end).periods
        if closed != [name]:
            sys.exit(f"{case.name}: closing {name} closed {closed}.")


def rehearse(case: Path, path: Path) -> list[str]:
    """Take a case through a new ledger, and name each figure that is not as expected."""
    expected = expected_figures(case)
    with Ledger.create(path, config=case / "subledger.toml") as books:
        books.import_files(case)
    close_each_period(case, path, date.fromisoformat(max(figure["to"] for figure in expected)))
    with Ledger.open(path) as books:
        books.verify(replay=True)
        return [f"{case.name}, {fault}" for fault in wrong_figures(books, expected)]


def run_demo(folder: Path) -> None:
    """The README's first command, with this Python's warning filters."""
    filters = [f"-W{option}" for option in sys.warnoptions]
    for words in (["demo", str(folder)], ["verify", str(folder / "demo.db"), "--replay"]):
        command = [sys.executable, *filters, "-m", "ledger", *words]
        ran = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
        # A warning in a finaliser, such as for a connection left open, is printed and changes no exit status.
        if ran.returncode or "Exception ignored" in ran.stderr:
            sys.exit(f"`subledger {words[0]}` failed.\n{ran.stdout}{ran.stderr}")


def main() -> None:
    cases = sorted(path.parent for path in (ROOT / "examples").rglob("expected.csv"))
    if not cases:
        sys.exit("There are no examples with expected figures.")
    wrong = []
    with tempfile.TemporaryDirectory() as scratch:
        run_demo(Path(scratch) / "demo")
        for number, case in enumerate(cases):
            wrong += rehearse(case, Path(scratch) / f"{number}-{case.name}.db")
    if wrong:
        sys.exit("\n".join(wrong))
    print(f"Python {sys.version.split()[0]}: the demo runs, and {len(cases)} examples give their figures.")


if __name__ == "__main__":
    main()
