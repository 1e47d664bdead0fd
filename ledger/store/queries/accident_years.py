"""SQL for the day and the year in which a claim happened."""

from __future__ import annotations

from ledger.store.claim_rollups import NAMES_A_CLAIM, accident_year_given, loss_evidence
from ledger.store.store import LATEST


def date_of_loss(as_at: int, event: str = "e") -> str:
    """The date of loss of the claim that an event names. It does not depend on the order of imports."""
    if as_at == LATEST:
        return f"(SELECT date_of_loss FROM claim_loss WHERE group_name = {event}.group_name AND claim = {event}.claim)"
    return f"""(SELECT substr(min({loss_evidence(f"AND r.action_id <= {as_at:d}")}), 2)
        FROM event c INDEXED BY event_by_claim WHERE c.group_name = {event}.group_name AND c.claim = {event}.claim
        AND {NAMES_A_CLAIM} AND c.reverses IS NULL AND c.action_id <= {as_at:d})"""


def accident_year(as_at: int) -> str:
    """The accident year of the event `e` in the entry `n`, or 0 if it cannot be told."""
    return accident_year_given(date_of_loss(as_at))
