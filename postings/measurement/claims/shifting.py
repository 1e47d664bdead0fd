"""Raising every unpaid claim by a share, for a sensitivity. No close does this."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec.structs import replace

from postings.measurement.claims.state import ClaimsState
from postings.measurement.facts import HEAD_MARK, DatedFact
from postings.measurement.worksheet import Worksheet
from postings.money import whole


def shift_claims(sheet: Worksheet, state: ClaimsState) -> Iterator[tuple[DatedFact, float]]:
    """Gives the revision that each claim has had, and its amount."""
    for claim in state.claims:
        if change := whole(claim.unpaid() * sheet.claims_shift):
            times = 1 + change / claim.unpaid()
            claim.parts = [replace(p, amount=p.amount * times, given=p.given and p.given * times) for p in claim.parts]
            state.cash_flows.add(change)
            sheet.post("claim_remeasured", change, "claims_scheduled", tags=claim.tags)
            name, _, head = ("", "", "") if claim.is_ibnr else claim.name.partition(HEAD_MARK)
            kind = "ibnr_set" if claim.is_ibnr else "claim_revised"
            about = DatedFact(sheet.last_day, kind, change, claim=name, incurred=claim.incurred, head=head)
            yield about._replace(tags=claim.tags), change
