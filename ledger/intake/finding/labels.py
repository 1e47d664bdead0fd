"""Whether a scale in a comment, a sheet of notes or the file's name is plainly that of a table's amounts."""

from __future__ import annotations

import re

from ledger.intake.columns import AMOUNT, MONEY
from ledger.intake.denominations import RATE_SCALES
from ledger.intake.files.grids import NAME_OF_FILE, Label
from ledger.intake.finding.plans import ReadingPlan
from ledger.intake.finding.stated_units import UnitMention

# In a name, "EUR M" may mean monthly and "EUR 000" a first part. A scale counts only if it is spelt out or joined on.
_PLAIN_IN_A_NAME = re.compile(
    r"(?i)(?:in )?(?:[^\s\d]{2,5}|[^\s\d]{1,3}'?000s?|'000s?|000s)|.*(?:thousands?|millions?).*"
)
_QUALIFIED = re.compile(r"(?i)\b(?:from|not|was|ex|to|over|above|under|below|converted|full|\w*scaled|sep\w*)\b")
_ALL = re.compile(r"(?i)\b(?:all|amounts|figures)\b")


def is_plainly_scaled(plan: ReadingPlan, label: Label, mention: UnitMention) -> bool:
    unit = mention.unit
    amounts = {source.place: source for column, source in plan.sources() if column.holds in (MONEY, AMOUNT)}
    # A heading such as Amount (EUR) outranks words that may be left over from the file that this was made from.
    if unit.scale in RATE_SCALES or all(source.unit.currency for source in amounts.values()):
        return False
    if label.where == NAME_OF_FILE:
        is_unit = unit.currency not in ("", "euro") or unit.said.lower().startswith("in ")
        return bool(is_unit and _PLAIN_IN_A_NAME.fullmatch(unit.said)) and not _QUALIFIED.search(label.text)
    if label.place is not None:
        return mention.covers_all and (label.place in amounts or (label.place == 0 and bool(_ALL.search(label.text))))
    return mention.covers_all and label.has_one_subject
