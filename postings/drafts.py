"""What a posting rule makes of an event's figures. Posting and verifying both ask here."""

from __future__ import annotations

from typing import NamedTuple

from postings.events import RETRANSLATED
from postings.exchange import foreign_lines
from postings.groups import Group
from postings.money import Currency
from postings.policies import Policies
from postings.rules import Line, Rule


class Draft(NamedTuple):
    """An entry that has no number, book or date yet."""

    rule: int
    lines: list[Line]
    originals: list[int] | None = None  # the lines in a foreign group's own currency
    fx_rate: str | None = None


def draft_entry(rule: Rule, figures: tuple[int, int, int], group: Group, home: Currency, fx_rate: str | None) -> Draft:
    """The figures are the amount, risk and discount. A group in the ledger's own currency has no `fx_rate`."""
    if rule.event == RETRANSLATED:
        # Its amount is in the ledger's currency already, and no balance moves in the group's.
        lines = rule.lines(*figures)
        return Draft(rule.id, lines, [0] * len(lines), fx_rate)
    if fx_rate is None:
        return Draft(rule.id, rule.lines(*figures))
    lines, originals = foreign_lines(rule, figures, fx_rate, group.currency, home)
    return Draft(rule.id, lines, originals, fx_rate)


def imported_figures(amount: int, risk: int, discount: int, policies: Policies) -> tuple[int, int, int]:
    """What a book posts of an imported event. One without a risk adjustment leaves the risk out."""
    return amount, risk if policies.risk_adjustment else 0, discount
