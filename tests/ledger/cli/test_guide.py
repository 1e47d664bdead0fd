"""The manual's walks through the command line, run as they are written."""

import csv
import re
import shlex
import shutil
from decimal import Decimal
from pathlib import Path

import pytest

from ledger import Ledger

ROOT = Path(__file__).parents[3]


def squeezed(text):
    return " ".join(text.split())


@pytest.fixture
def walk(tmp_path, monkeypatch, run):
    """Run a page's commands in a copy of its example, find the lines shown under each, and give the commands' names."""

    def walk(page, example):
        monkeypatch.chdir(shutil.copytree(ROOT / "examples" / example, tmp_path / "work"))
        text = (ROOT / "docs" / page).read_text(encoding="utf-8")
        steps = "".join(re.findall(r"```console\n(.*?)```", text, re.DOTALL)).split("$ subledger ")[1:]
        for command, *shown in map(str.splitlines, steps):
            ran = run(*shlex.split(command))
            assert ran.status == 0, (command, ran)
            assert [line for line in shown if squeezed(line) not in squeezed(ran.out + ran.err)] == [], ran
        return {step.split()[0] for step in steps}

    return walk


def test_the_tutorial_runs_as_written(walk):
    assert walk("tutorial.md", "general-insurer") >= {"suggest-mapping", "import", "close", "explain"}


def test_the_guide_for_accountants_runs_as_written(walk):
    assert walk("accountants.md", "general-insurer") >= {"close", "report", "statement-of-account", "compare", "export"}


def test_the_corrections_run_as_written(walk):
    assert walk("corrections.md", "month-end") >= {"reverse", "approve", "reopen", "export", "reconcile"}
    with Ledger.open("books.db") as books:
        assert list(books.status()["topic"]) == ["closed"]
        january = books.trial_balance(period="2025-01")
        assert january.equals(books.trial_balance(period="2025-01", as_at="2025-01"))
    with open("gl-january.csv", newline="", encoding="utf-8-sig") as sent:
        assert sum(Decimal(row["debit"] or 0) for row in csv.DictReader(sent)) == sum(january["debit"])
