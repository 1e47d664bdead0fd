"""What a user can get wrong, and how they are told."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

SHOWN = 50


class LedgerError(Exception):
    """The ledger refused something. The message says why, and nothing was written."""


class LedgerBusy(LedgerError):
    """Another process is writing to the ledger."""


class VerificationFailed(LedgerError):
    """The ledger does not hold the history that it should. The message names the first record that is wrong."""


class Problem(NamedTuple):
    """One fault in the input, and its place."""

    cause: str
    file: str = ""
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        parts = [self.file, f"row {self.row}" if self.row else "", f"column {self.column}" if self.column else ""]
        place = ", ".join(part for part in parts if part)
        return f"{place}: {self.cause}" if place else self.cause


class InputError(LedgerError):
    """Input that cannot be accepted. `problems` holds the first faults, and `count` how many there were."""

    def __init__(self, problems: Iterable[Problem], count: int | None = None) -> None:
        self.problems = list(problems)
        self.count = count or len(self.problems)
        lines = [f"{self.count:,} problem{'s' if self.count != 1 else ''} found. Nothing was written."]
        lines += [f"  {problem}" for problem in self.problems]
        if self.count > len(self.problems):
            lines.append(f"  ... and {self.count - len(self.problems):,} more")
        super().__init__("\n".join(lines))


class Problems:
    """Gathers faults so that one message can list them, in level memory."""

    def __init__(self, shown: int = SHOWN) -> None:
        self.shown = shown
        self.kept: list[Problem] = []
        self.count = 0
        self._last: Problem | None = None

    def add(self, cause: str, file: str = "", row: int | None = None, column: str = "") -> None:
        problem = Problem(cause, file, row, column)
        # The events that a mapping makes from one row often share a fault.
        if row and problem == self._last:
            return
        self._last = problem
        self.count += 1
        if len(self.kept) < self.shown:
            self.kept.append(problem)

    def raise_any(self) -> None:
        if self.count:
            raise InputError(sorted(self.kept, key=lambda problem: (problem.file, problem.row or 0)), self.count)
