"""A new model needs its own folder, the chart's data and one line in the list of models, and nothing else.

The test adds the model in toy_model/ to a copy of the project, and gives a book on it to a ledger made without it.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ledger import Ledger

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
FILES = {
    "groups.csv": "group,coverage_start,coverage_end\nG,2025-01-01,2025-12-31\n",
    "events.csv": (
        "id,date,group,type,amount\nP,2025-01-01,G,premium_received,3650\nA,2025-01-01,G,acquisition_cost_paid,10\n"
    ),
    "estimates.csv": "as_of,group,kind,date,amount\n2025-01-01,G,claims,2025-12-31,100\n",
    "bonus.csv": "id,date,group,type,amount\nB,2025-02-10,G,bonus_declared,225\n",
    "treaty.csv": "group,coverage_start,coverage_end,role\nR,2025-03-01,2025-12-31,held\n",
}


def project_with_the_toy(folder):
    for package in ("ledger", "postings", "chart_of_accounts"):
        shutil.copytree(ROOT / package, folder / package)
    shutil.copytree(HERE / "toy_model", folder, dirs_exist_ok=True)
    models = folder / "postings" / "models" / "__init__.py"
    listed = "from postings.models import halving\n_LISTED += (halving.MODEL,)\nMODELS = "
    models.write_text(models.read_text(encoding="utf-8").replace("MODELS = ", listed), encoding="utf-8")
    return shutil.copy(HERE / "toy_model_run.py", folder)


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    project, work = tmp_path_factory.mktemp("project"), tmp_path_factory.mktemp("work")
    for name, text in FILES.items():
        (work / name).write_text(text, encoding="utf-8")
    with Ledger.create(work / "old.db", {"currency": "EUR", "books": {"main": {"preset": "ifrs17-paa"}}}) as books:
        books.import_files([work / name for name in ("groups.csv", "events.csv", "estimates.csv")])
        books.close_through("2025-01-31")
    ran = subprocess.run([sys.executable, project_with_the_toy(project), work], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    answers = json.loads(ran.stdout)
    assert Path(answers["package"]).is_relative_to(project)
    return answers


def test_the_model_measures_with_its_own_state_policy_and_fact(found):
    """January leaves half of 3,650. February takes a bonus of 225 from that 1,825, and leaves half of 1,600."""
    assert (found["position"]["unearned_premium"], found["position"]["other_balances"]) == ("800.00", "225.00")
    assert found["position"]["assets"] == found["position"]["liabilities_and_equity"] == "3640.00"


def test_its_events_reach_the_shared_statements_and_its_own(found):
    assert (found["roll-forward"]["released"], found["roll-forward"]["unexplained"]) == ("-2625.00", "0.00")
    assert found["bonuses"] == {"declared": "225.00"}
    assert found["labels"]["unearned_premium"] == "Premium still to halve"


def test_its_events_have_workings_and_replay(found):
    assert found["workings"][0] == "The premium held 1,600.00 x 0.5 = 800.00."
    assert found["replayed"]


def test_another_models_book_is_left_as_it_was(found):
    """306 of the 365 days are still to come."""
    assert (found["other book"]["unearned_premium"], found["other book"]["other_balances"]) == ("3060.00", "0.00")


def test_every_input_that_a_model_cannot_use_is_named(found):
    said = "\n".join(found["notices"])
    assert "book toy: Estimates of the kind claims were not measured, because the halving model" in said
    assert "book toy: Events of the type acquisition_cost_paid were not measured" in said
    assert "book main: Events of the type bonus_declared were not measured, because the premium allocation" in said
    assert "no book would post bonus_declared" in found["bonus with no toy book"]
    assert "Group R (book toy): its role is held, which the halving model cannot measure" in found["treaty"]
