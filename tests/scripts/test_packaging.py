"""What gets installed: the wheel and the locks."""

import re
import tomllib
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def lock(name):
    return (ROOT / "scripts" / name).read_text(encoding="utf-8")


def pins(name):
    return {line for line in lock(name).splitlines() if not line.lstrip().startswith("#")}


def test_the_wheel_holds_every_file_of_the_three_packages_and_the_manual_and_no_other():
    # The builder leaves out whatever .gitignore matches, which is how a template or data file would go missing.
    packed = {Path(file.distribution_path) for file in WheelBuilder(str(ROOT)).recurse_included_files()}
    on_disk = {
        path.relative_to(ROOT)
        for package in ("ledger", "postings", "chart_of_accounts")
        for path in (ROOT / package).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    assert Path("chart_of_accounts/standard/common/accounts.csv") in packed
    assert packed == on_disk | {Path("ledger/page/docs", path.name) for path in (ROOT / "docs").iterdir()}


@pytest.mark.parametrize(("name", "extra"), [("requirements.txt", None), ("requirements-dev.txt", "dev")])
def test_a_lock_meets_the_projects_requirements_and_holds_only_pins(name, extra):
    locked = [re.fullmatch(r"([\w-]+)==([\w.]+)( ; [^/@]+)?", pin) for pin in pins(name)]
    assert all(locked)
    assert "://" not in lock(name)
    for wanted in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"].get(extra, [])):
        versions = [pin[2] for pin in locked if pin[1] == canonicalize_name(wanted.name)]
        assert versions and all(version in wanted.specifier for version in versions), wanted


def test_the_tests_run_on_the_versions_that_users_get():
    def versions(name):
        return {pin.split(" ;")[0] for pin in pins(name)}

    assert versions("requirements.txt") <= versions("requirements-dev.txt")
