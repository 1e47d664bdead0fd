"""Three month ends through the command line, read from the guide for accountants."""

import csv
import re
import shlex
import shutil
from decimal import Decimal
from pathlib import Path

from ledger import Ledger

ROOT = Path(__file__).parents[3]


def squeezed(text):
    return " ".join(text.split())


def test_the_guide_for_accountants_runs_as_written(tmp_path, monkeypatch, run):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples" / "month-end", tmp_path / "work"))
    guide = (ROOT / "docs" / "accountants.md").read_text(encoding="utf-8")
    steps = "".join(re.findall(r"```console\n(.*?)```", guide, re.DOTALL)).split("$ subledger ")[1:]
    for command, *shown in map(str.splitlines, steps):
        ran = run(*shlex.split(command))
        assert ran.status == 0, (command, ran)
        for line in shown:
            assert squeezed(line) in squeezed(ran.out), (command, ran.out)
    assert {step.split()[0] for step in steps} >= {"reverse", "approve", "reopen", "export", "reconcile"}

    with Ledger.open("books.db") as books:
        assert list(books.status()["topic"]) == ["closed"]
        january = books.trial_balance(period="2025-01")
        assert january.equals(books.trial_balance(period="2025-01", as_at="2025-01"))
    with open("gl-january.csv", newline="", encoding="utf-8-sig") as sent:
        assert sum(Decimal(row["debit"] or 0) for row in csv.DictReader(sent)) == sum(january["debit"])
