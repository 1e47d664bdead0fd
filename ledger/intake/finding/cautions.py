"""Words in a title or note that change what the figures mean, though they state no unit. Each gets a warning."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ledger.intake.columns import AMOUNT, MONEY
from ledger.intake.denominations import PER_MILLE, RATE_SCALES, Unit
from ledger.intake.files.grids import quoted
from ledger.intake.finding.curves import NOT_SPOT
from ledger.intake.finding.plans import ReadingPlan
from ledger.intake.finding.stated_units import split_heading, statements
from ledger.intake.words import key

_PERCENTAGE = re.compile(r"(?i)(?<![0-9])(?<![0-9] )(?:%|\bper ?cent|\bper mille)")
_SIGNS = re.compile(
    r"(?i)\b(?:shown|given|entered|stated|are) (?:as |with )?(?:an? )?(?:negative|minus)"
    r"|\bsigns? (?:\w+ )?(?:reversed|inverted|flipped)|\b(?:reversed?|opposite) signs?\b"
)
_NOT_FINAL = re.compile(r"(?i)\b(?:draft|superseded|do not (?:post|use|book)|not for posting|test data)\b")
_MINOR_UNITS = re.compile(r"(?i)\bminor (?:currency )?units\b")
_TO_DATE = re.compile(r"(?i)\bcumulative\b|\b(?:amounts|figures) are (?:year|inception|totals?).to.date")
_NOT_ANNUAL = re.compile(r"(?i)\bcontinuous|\bsemi-? ?annual|\bhalf-yearly|\bcompounded (?:monthly|quarterly)")


def cautions(plan: ReadingPlan, lines: list[tuple[int, str]]) -> Iterator[str]:
    """`lines` are the titles and notes, each with its row."""
    for row, text in lines:
        for consequence in _consequences(plan, text):
            yield f"row {row} says {quoted(' '.join(text.split()))}, but {consequence}."
    amounts = [source for column, source in plan.sources() if column.holds in (MONEY, AMOUNT) and source.places()]
    scaled = [source for source in amounts if source.unit.scale and source.unit.scale not in RATE_SCALES]
    bare = [source for source in amounts if source.unit == Unit() and not (source.scale or source.percent)]
    for heading in dict.fromkeys(source.heading for source in bare) if scaled else ():
        yield f"{quoted(heading)} states no scale and was read in full, though {quoted(scaled[0].heading)} has one."


def _consequences(plan: ReadingPlan, text: str) -> Iterator[str]:
    money = plan.holding({MONEY, AMOUNT})
    rates = {source.place for _, source in plan.sources() if source.is_percent} - money.keys()
    if not rates and (found := _PERCENTAGE.search(text)):
        subject = key(text[: found.start()])
        for heading in (plan.headings[place] for place in money):
            if (name := split_heading(heading)[0]) and name in subject:
                yield f"{quoted(heading)} was read as money. If it is a rate, put % in its heading"
    if money and any(each.covers_all and each.unit.scale == PER_MILLE for each in statements(text)):
        yield "the amounts were not scaled. If they are in thousands, say so in their headings"
    if _NOT_FINAL.search(text):
        yield "every row was read as final"
    # A mapping may have been written for just these.
    if plan.mapped:
        return
    if money and _MINOR_UNITS.search(text):
        yield "the amounts were not scaled. If they are in cents, say so in their headings"
    if plan.schema.kind in ("events", "estimates", "patterns") and _TO_DATE.search(text):
        yield "each row was read as a movement of its own"
    if money and _SIGNS.search(text):
        yield "each amount was taken with its own sign. A mapping can change it"
    if plan.schema.kind == "rates" and NOT_SPOT.search(text):
        yield "the rates were read as spot rates. A mapping can convert forward rates and par yields"
    if plan.schema.kind == "rates" and _NOT_ANNUAL.search(text) and "compounding" not in plan.outputs[0]:
        yield "the rates were read as compounded once a year. Give a column called compounding"
