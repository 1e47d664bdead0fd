"""The tutorial, from a policy register to a first close, run as it is written."""

import re
import shlex
import shutil

from tests.ledger.cli.test_guide import ROOT, squeezed


def test_the_tutorial_runs_as_written(tmp_path, monkeypatch, run):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples" / "general-insurer", tmp_path / "work"))
    tutorial = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    steps = "".join(re.findall(r"```console\n(.*?)```", tutorial, re.DOTALL)).split("$ subledger ")[1:]
    for command, *shown in map(str.splitlines, steps):
        ran = run(*shlex.split(command))
        assert ran.status == 0, (command, ran)
        assert [line for line in shown if squeezed(line) not in squeezed(ran.out + ran.err)] == [], ran
    assert {step.split()[0] for step in steps} >= {"suggest-mapping", "import", "close", "explain"}
