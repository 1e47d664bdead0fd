"""Gathering what every subject and model declares."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

from postings.declarations import Subject
from postings.models import MODELS
from postings.subjects import SUBJECTS

Declared = TypeVar("Declared")


def gathered(named_in: Callable[[Subject], Iterable[tuple[str, Declared]]]) -> dict[str, Declared]:
    """One kind of declaration, by name. Models may share a declaration, but a name never has two meanings."""
    found: dict[str, Declared] = {}
    for subject in (*SUBJECTS, *(model.declares for model in MODELS.values())):
        for name, declared in named_in(subject):
            if found.setdefault(name, declared) != declared:
                raise ValueError(f"{name!r} is declared twice, in different ways")
    return found


FORMULAS = gathered(lambda subject: subject.formulas.items())
