import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def imports(package):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for name in [node.module] if isinstance(node, ast.ImportFrom) else names:
                yield path.relative_to(ROOT).as_posix(), name.partition(".")[0]


@pytest.mark.parametrize(
    ("package", "banned"),
    [
        ("chart_of_accounts", {"ledger", "postings"}),
        ("postings", {"ledger", "sqlite3", "sqlmodel", "pandas", "os", "pathlib", "time", "random", "tomllib"}),
    ],
)
def test_imports_point_down(package, banned):
    found = list(imports(package))
    assert found
    assert [pair for pair in found if pair[1] in banned] == []


def test_one_module_imports_beancount():
    assert len({path for path, name in imports("ledger") if name == "beancount"}) == 1


def test_a_statement_starts_without_the_heavy_packages(demo):
    program = f"""
import sys
from ledger.cli import subledger
for words in (["trial-balance"], ["report"]):
    subledger([*words, {str(demo)!r}, *["position"] * (words == ["report"]), "--book", "ifrs17"], standalone_mode=False)
heavy = {{"numpy", "pandas", "sqlmodel", "sqlite_utils", "beancount", "flask", "babel", "xlsxwriter"}}
sys.exit(", ".join(heavy & set(sys.modules)) or 0)
"""
    ran = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert "Trial balance" in ran.stdout
