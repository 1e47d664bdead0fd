"""The tables behind the formulas of claims. Only `explain` asks for them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from postings.dimensions import Tags
from postings.measurement.claims.unpaid import ClaimValuer, OpenClaim, described
from postings.measurement.valuation.curves import DiscountCurve
from postings.measurement.valuation.flows import DUST
from postings.measurement.valuation.timeline import Instant, day_ending, iso

CLAIM_COLUMNS = ("claim", "incurred", "due", "curve", "amount", "factor", "value")
# By name: the key under which a formula asks for it, its title and its columns.
TABLES = {
    "opening": ("claims_opening", "Unpaid claims at the start", CLAIM_COLUMNS),
    "moved_in": ("claims_moved_in", "Claims brought in", CLAIM_COLUMNS),
    "new": ("claims_new", "Claims incurred, valued on their own dates", CLAIM_COLUMNS),
    "new_current": ("claims_new_current", "The same, on their own days' curves", CLAIM_COLUMNS),
    "revised": (
        "claims_revised",
        "What each event did to discount and risk",
        ("date", "type", "claim", "service", "amount", "discount", "risk"),
    ),
    "respread": ("claims_revised", "Claims as they stood before being spread again", CLAIM_COLUMNS),
    "early": (
        "claims_revised",
        "Amounts paid before they were due",
        ("claim", "paid", "due", "amount", "factor", "discount"),
    ),
    "locked": ("claims_locked", "Unpaid claims at the end", CLAIM_COLUMNS),
    "current": ("claims_current", "Unpaid claims at the end, on the current curve", CLAIM_COLUMNS),
}


class ClaimTables:
    def __init__(self, valuer: ClaimValuer) -> None:
        self.valuer, self.wanted = valuer, valuer.sheet.details is not None
        self._rows = {name: defaultdict[Tags, list[tuple[Any, ...]]](list) for name in TABLES}

    def add(self, table: str, tags: Tags, *row: Any) -> None:
        self._rows[table][tags].append(row)

    def add_claims(
        self, table: str, claims: Iterable[OpenClaim], at: Instant, curve: DiscountCurve | None = None
    ) -> None:
        valuer = self.valuer
        for claim in claims if self.wanted else ():
            for part in valuer.dated(claim):
                if abs(part.amount) > DUST:
                    value = part.amount - valuer.of_part(claim, part, at, curve)
                    label = (curve or valuer.locked(claim)).label if value != part.amount else "not discounted"
                    label = "its own discount" if part.given is not None else label
                    place = described(claim.name), iso(claim.incurred), iso(day_ending(part.due))
                    self.add(table, claim.tags, *place, label, part.amount, value / part.amount, value)

    def show(self) -> None:
        details, every_tags = self.valuer.sheet.details, {tags for rows in self._rows.values() for tags in rows}
        if details is None:
            return
        for name, (key, title, columns) in TABLES.items():
            for tags in every_tags:
                details.setdefault(key + tags, [])  # or the untagged claims would be taken for these
            for tags, rows in self._rows[name].items():
                self.valuer.sheet.show(key + tags, title, columns, rows.copy)
