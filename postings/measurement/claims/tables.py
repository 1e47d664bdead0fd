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
        self._unlisted_tags: set[Tags] = set()  # those of the claims whose tables nobody will read

    def add(self, table: str, tags: Tags, *row: Any) -> None:
        self._rows[table][tags].append(row)

    def add_claims(
        self, table: str, claims: Iterable[OpenClaim], at: Instant, curve: DiscountCurve | None = None
    ) -> None:
        if not self.wanted:
            return
        if not self.valuer.sheet.wants(TABLES[table][0]):
            self._unlisted_tags.update(claim.tags for claim in claims)
            return
        valuer, rows = self.valuer, self._rows[table]
        for claim in claims:
            name, incurred, its_curve = described(claim.name), iso(claim.incurred), curve or valuer.locked(claim)
            for part in valuer.dated(claim):
                if abs(amount := part.amount) > DUST:
                    value = amount - valuer.of_part(claim, part, at, its_curve)
                    label = its_curve.label if value != amount else "not discounted"
                    label = "its own discount" if part.given is not None else label
                    due = iso(day_ending(part.due))
                    rows[claim.tags].append((name, incurred, due, label, amount, value / amount, value))

    def show(self) -> None:
        details, every_tags = self.valuer.sheet.details, self._unlisted_tags.union(*self._rows.values())
        if details is None:
            return
        for name, (key, title, columns) in TABLES.items():
            for tags in every_tags:
                details.setdefault(key + tags, [])  # or the untagged claims would be taken for these
            for tags, rows in self._rows[name].items():
                self.valuer.sheet.show(key + tags, title, columns, rows.copy)
