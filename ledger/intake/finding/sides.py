"""A trial balance that gives each balance without a sign, and Dr or Cr in a column of its own."""

from __future__ import annotations

from dataclasses import replace

from ledger.intake.files.grids import Grid
from ledger.intake.finding.plans import ReadingPlan
from ledger.intake.finding.unused_columns import unused_cells
from ledger.intake.words import key

SIDE = "dr/cr"  # among a row's own columns, none of whose names has a stroke

_DEBITS = ("dr", "d", "db", "deb", "debit", "débit", "s", "soll", "debe", "dare", "debet")
_CREDITS = ("cr", "c", "cred", "credit", "crédit", "h", "haben", "haber", "avere", "k", "kredit")
_SIGNS = {key(word): sign for sign, words in ((1, _DEBITS), (-1, _CREDITS)) for word in words}


def sign_of(side: str) -> int:
    """1 for a debit and -1 for a credit. It is 0 for anything else."""
    return {"+": 1, "-": -1}.get(side) or _SIGNS.get(key(side[:20]), 0)


def with_sides(grid: Grid, plan: ReadingPlan) -> ReadingPlan:
    """The column is known by its cells. Where opening and closing balances each have one, it follows its figure."""
    balance = plan.outputs[0].get("balance")
    if not balance or balance.place is None or balance.scale:
        return plan
    places = [place for place, cells in unused_cells(grid, plan).items() if _are_sides(plan.headings[place], cells)]
    if len(places) > 1:
        places = [place for place in places if place == balance.place + 1 == places[-1]] or [
            place for place in places if place == balance.place - 1 == places[-1]
        ]
    if not places:
        return plan
    return replace(plan, extras=plan.extras | {SIDE: places[0]}, also_read=plan.also_read | {places[0]})


def _are_sides(heading: str, cells: list[str]) -> bool:
    signs = [sign_of(text) for text in cells]
    is_named = {sign_of(word.strip()) for word in heading.split("/")} == {1, -1} or key(heading) in ("drcr", "dc")
    # A column that holds only C, or only S, may be anything.
    return is_named or (all(signs) and (len(set(signs)) > 1 or min(map(len, cells)) > 1))
