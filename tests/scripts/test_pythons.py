"""Finding the Pythons to rehearse on, and the rehearsal's own check."""

import shutil
from pathlib import Path

from scripts import pythons, rehearsal

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_pythons_are_found_on_the_path_and_under_pyenv_if_they_start(write, tmp_path, monkeypatch):
    programs = {
        "bin/python3": "echo 3 11 2",
        "bin/python3.14": "exit 127",
        "bin/python3-config": "echo 3 99 0",
        "pyenv/versions/new/bin/python3": "echo 3 13 0",
    }
    for name, line in programs.items():
        write(name, f"#!/bin/sh\n{line}").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("PYENV_ROOT", str(tmp_path / "pyenv"))
    assert pythons.installed() == {
        (3, 11, 2): tmp_path / "bin/python3",
        (3, 13, 0): tmp_path / "pyenv/versions/new/bin/python3",
    }


def test_the_oldest_and_newest_are_chosen_and_a_missing_one_is_named(capsys):
    assert pythons.choose([(3, 9, 18), (3, 13, 0), (3, 11, 7), (3, 12, 1)]) == [(3, 11, 7), (3, 13, 0)]
    assert capsys.readouterr().out == ""
    assert pythons.choose([(3, 9, 18), (3, 11, 7)]) == [(3, 11, 7)]
    assert "NOT CHECKED on a newer Python" in capsys.readouterr().out


def test_the_rehearsal_names_a_wrong_figure(tmp_path):
    case = shutil.copytree(EXAMPLES / "ifrs17" / "foreign-claim", tmp_path / "claim")
    expected = case / "expected.csv"
    expected.write_text(expected.read_text().replace(",2021-01-31,180,", ",2021-01-31,181,"))
    assert rehearsal.rehearse(case, tmp_path / "claim.db") == [
        "claim, position, paa, 2021-01-31: incurred_claims is 180.00, not 181"
    ]
