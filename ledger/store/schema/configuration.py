"""A ledger's own settings, chart, rules and books."""

from __future__ import annotations

from ledger.store.schema.base import (
    Numbered,
    refers,
    words,
)


class Setting(Numbered, table=True):
    name: str = words(unique=True)
    value: str = words()


class Account(Numbered, table=True):
    code: str = words(unique=True)
    key: str = words(unique=True)
    name: str = words()
    type: str = words()
    normal_side: str = words()
    line: str = words()
    description: str = words()


class Rule(Numbered, table=True):
    event: str = words()
    component: str = words()
    role: str = words()
    conditions: str = words()
    legs: str = words()


class RuleRetirement(Numbered, table=True):
    """A rule that a corrected one superseded. It posts nothing more, and still explains its own entries."""

    __tablename__ = "rule_retirement"
    action_id: int = refers("action")
    rule_id: int = refers("rule", unique=True)


class Book(Numbered, table=True):
    action_id: int = refers("action")
    name: str = words(unique=True)
    preset: str = words()
    policies: str = words()
    portfolios: str = words()
    method: int | None  # the version of the method when it was added; blank for the first
    twin_id: int | None  # the book whose manual journals and own events it took over when it was added


class StandardVersion(Numbered, table=True):
    """A state of the standard chart and rules, all of which the ledger has. It spares each write from comparing."""

    __tablename__ = "standard_version"
    action_id: int = refers("action")
    digest: str = words()
