"""Break the accounting in small ways, one at a time, and list the changes that no test notices.

Cosmic Ray makes the changes, in a scratch copy of the project. Its own runner starts Python afresh for each, which
takes longer than most of them need to fail, so here the libraries are imported once and each run is a fork.
"""

from __future__ import annotations

import argparse
import difflib
import importlib
import multiprocessing
import os
import random
import re
import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import pytest
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

ROOT = Path(__file__).resolve().parent.parent
SOURCES = ["postings", "ledger/bookkeeping"]
# A run stops at its first failure, so the tests that catch most for their time come first.
TESTS = [
    "tests/accounting",
    "tests/test_examples.py::test_every_figure_is_as_expected",
    "tests/postings",
    "tests/ledger/bookkeeping",
]
# Sharing work among processes is not accounting, and a mutant of it could leave some running.
LEFT_OUT = ("executor", "pool", "cluster")
LIBRARIES = ("pandas", "sqlmodel", "sqlite_utils", "hypothesis", "babel.numbers")
# The slips that a person could make. The other operators mostly put a shift or a power in place of a sum.
SLIPS = re.compile(
    r"core/(ReplaceBinaryOperator_(Add_Sub|Sub_Add|Mul_Div|Div_Mul)"
    r"|ReplaceComparisonOperator_(Lt_LtE|LtE_Lt|Gt_GtE|GtE_Gt|Eq_NotEq|NotEq_Eq)"
    r"|ReplaceUnaryOperator_Delete_(USub|Not)|Replace(AndWithOr|OrWithAnd|TrueWithFalse|FalseWithTrue)"
    r"|AddNot|NumberReplacer|ZeroIterationForLoop)"
)
CAUGHT, SURVIVED, TIMED_OUT = "caught", "survived", "timed out"


class Mutant(NamedTuple):
    path: Path  # from the project's folder
    operator: str
    occurrence: int
    line: int


def mutants_in(project: Path, source: str) -> Iterator[Mutant]:
    operators = {name: get_operator(name)() for name in sorted(operator_names()) if SLIPS.fullmatch(name)}
    place = project / source
    paths = [place] if place.is_file() else sorted(place.rglob("*.py"))
    if not paths:
        sys.exit(f"{source} holds no Python files.")
    for path in paths:
        if any(word in path.relative_to(project).as_posix() for word in LEFT_OUT):
            continue
        nodes = list(ast_nodes(get_ast(path.read_text("utf-8"))))
        for name, operator in operators.items():
            starts = (start for node in nodes for start, _ in operator.mutation_positions(node))
            for occurrence, (line, _) in enumerate(starts):
                yield Mutant(path.relative_to(project), name, occurrence, line)


def _run_pytest(project: Path, tests: list[str], mutated: bool) -> None:
    os.chdir(project)
    # Cached bytecode is matched by size and second, which two mutants can share.
    sys.dont_write_bytecode = mutated
    if mutated:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
            os.dup2(nowhere.fileno(), sys.stderr.fileno())
    quiet = ["-qq", "--tb=no" if mutated else "--tb=short", "--disable-warnings", "-p", "no:cacheprovider"]
    selection = ["-k", "not test_executors"]
    sys.exit(pytest.main(["-x", *quiet, *selection, f"--basetemp={project.parent / 'ledgers'}", *tests]))


def outcome(project: Path, tests: list[str], patience: float | None) -> str:
    """Run the tests in a fork. Only a mutant has a time limit, since it may loop for ever."""
    process = multiprocessing.get_context("fork").Process(target=_run_pytest, args=(project, tests, bool(patience)))
    process.start()
    process.join(patience)
    if process.is_alive():
        process.kill()
        process.join()
        return TIMED_OUT
    return CAUGHT if process.exitcode else SURVIVED


def try_mutant(project: Path, mutant: Mutant, tests: list[str], patience: float) -> tuple[str, list[str]]:
    """What became of a mutant, and the lines that it changed."""
    path = project / mutant.path
    original, saved = path.read_text("utf-8"), path.stat()
    changed = mutate_code(original, get_operator(mutant.operator)(), mutant.occurrence)
    path.write_text(changed, "utf-8")
    result = outcome(project, tests, patience)
    path.write_text(original, "utf-8")
    os.utime(path, ns=(saved.st_atime_ns, saved.st_mtime_ns))
    difference = difflib.ndiff(original.splitlines(), changed.splitlines())
    return result, [f"{line[0]} {line[1:].strip()}" for line in difference if line[0] in "+-"]


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", default=SOURCES, help="folders or files to change")
    parser.add_argument("--tests", nargs="+", default=TESTS, help="what pytest runs, in order")
    parser.add_argument("--sample", type=int, default=60, help="how many mutants to draw")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", type=int, nargs="+", metavar="N", help="try only these numbers of the sample")
    return parser.parse_args()


def main() -> None:
    chosen = options()
    for library in LIBRARIES:
        importlib.import_module(library)
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch) / "project"
        shutil.copytree(ROOT, project, ignore=shutil.ignore_patterns(".*", "__pycache__"))
        mutants = [mutant for source in chosen.sources for mutant in mutants_in(project, source)]
        random.Random(chosen.seed).shuffle(mutants)
        began = time.monotonic()
        if outcome(project, chosen.tests, None) != SURVIVED:
            sys.exit("The tests fail with nothing changed, so a failure would prove nothing.")
        patience = 3 * (time.monotonic() - began) + 10
        counts: Counter[str] = Counter()
        for number, mutant in enumerate(mutants[: chosen.sample], 1):
            if chosen.only and number not in chosen.only:
                continue
            result, lines = try_mutant(project, mutant, chosen.tests, patience)
            counts[result] += 1
            print(f"{number} {result}: {mutant.path}:{mutant.line}", flush=True)
            if result != CAUGHT:
                print(*(f"    {line}" for line in lines), sep="\n", flush=True)
    totals = ", ".join(f"{counts[result]} {result}" for result in (CAUGHT, SURVIVED, TIMED_OUT))
    print(f"Tried {counts.total()} of {len(mutants):,} mutants: {totals}.")


if __name__ == "__main__":
    main()
