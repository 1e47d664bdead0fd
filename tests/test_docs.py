import re
import shutil
from pathlib import Path

import click
import pytest

from ledger import Ledger
from ledger.cli import COMMANDS, subledger
from ledger.reports.catalogue import REPORTS
from postings.policies import CHOICES, DEFAULTS, PRESETS, spelt
from scripts.reference import pages

ROOT = Path(__file__).parent.parent


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_generated_pages_are_current():
    for path, text in pages().items():
        assert path.read_text(encoding="utf-8") == text, "run python scripts/reference.py"


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_option_has_help_and_a_method(name):
    command = subledger.get_command(click.Context(subledger), name)
    assert command.help and all(option.help for option in command.params if isinstance(option, click.Option))
    assert name == "demo" or f"`{name}`" in page("python.md")


def test_every_public_method_is_documented():
    public = {name for name in dir(Ledger) if not name.startswith("_")} - {"close", "path", "books"}
    assert {name for name in public if f"{name}(" not in page("python.md")} == set()


def test_the_method_lists_every_policy_and_preset():
    method = page("method.md")
    for policy, values in CHOICES.items():
        assert f"`{policy}` | {', '.join(f'`{spelt(value)}`' for value in values)} |" in method
    for name, preset in PRESETS.items():
        listed = re.search(rf"\| `{name}` \| (.*) \|", method)[1].replace("`", "").split(", ")
        differing = [f"{k}={spelt(v)}" for k, v in preset._asdict().items() if v != getattr(DEFAULTS, k)]
        assert sorted(listed) == sorted(differing)


def test_the_guide_lists_every_report():
    assert [name for name in REPORTS if f"`{name.removesuffix('-held')}`" not in page("accountants.md")] == []


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples" / "month-end", tmp_path / "work"))
    exec(re.search(r"```python\n(.*?)```", page("python.md"), re.DOTALL)[1], {})
    assert "january.csv, row 2" in capsys.readouterr().out


def test_links_between_pages_lead_somewhere():
    files = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [
        (file, link) for file in files for link in re.findall(r"\]\(([^)#:]+)[#)]", file.read_text(encoding="utf-8"))
    ]
    assert links and [(file.name, link) for file, link in links if not (file.parent / link).exists()] == []
