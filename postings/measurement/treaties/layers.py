"""Large claims, taken through every treaty in order of loss, as a layer's limits are shared by all that it covers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from postings.dimensions import Tags
from postings.measurement.treaties.programme import Programme, answers_for
from postings.measurement.valuation.timeline import Day
from postings.treaties import Treaty


class LargeClaim(NamedTuple):
    """A claim that may reach a layer. Amounts are in its group's currency, unless they say otherwise."""

    date_of_loss: Day
    group: str
    name: str
    inception: Day
    tags: Tags
    paid: float  # to date, net of salvage
    paid_at_home: float  # in the ledger's currency, each payment at its own day's rate
    unpaid: float
    discount: float
    rate_effect: float
    rate: float  # the closing rate, between minor units


class Recovery(NamedTuple):
    """What a layer recovers of a claim, or what the layers before it take from a quota share's part."""

    treaty: Treaty
    subject: float  # the claim, paid and unpaid, as the earlier treaties leave it; in the ledger's currency
    paid: float
    unpaid: float


class Layers:
    """Give it the claims in order of loss."""

    def __init__(self) -> None:
        self._used: dict[str, float] = {}

    def recoveries(self, claim: LargeClaim, programme: Programme) -> Iterator[Recovery]:
        """A layer's are in the ledger's currency, and a quota share's in the claim's."""
        paid, cost = claim.paid_at_home, claim.paid_at_home + claim.unpaid * claim.rate
        # What is left of all that the layers have taken so far. A quota share would have had its part of that.
        layered_paid = layered_cost = 0.0
        for rank in programme.ranks:
            beside = [each for each in rank if answers_for(each, claim.inception, claim.date_of_loss)]
            subject_paid, subject = paid, cost
            if rank[0].is_layer:
                for layer in beside:
                    on_paid, in_all = self._recover(layer, subject_paid, subject)
                    paid, cost = paid - on_paid, cost - in_all
                    layered_paid, layered_cost = layered_paid + on_paid, layered_cost + in_all
                    if subject > layer.retention or on_paid:
                        yield Recovery(layer, subject, on_paid, in_all - on_paid)
                continue
            if layered_paid or layered_cost:
                own_paid = layered_paid and claim.paid * layered_paid / claim.paid_at_home
                own_unpaid = (layered_cost - layered_paid) / claim.rate
                for each in beside:
                    yield Recovery(each, subject, -float(each.share) * own_paid, -float(each.share) * own_unpaid)
            kept = float(1 - sum(each.share for each in beside))
            paid, cost, layered_paid, layered_cost = (kept * part for part in (paid, cost, layered_paid, layered_cost))

    def _recover(self, layer: Treaty, paid: float, cost: float) -> tuple[float, float]:
        """The recovery on payments to date, and on the whole claim."""
        most = float("inf") if layer.limit is None else float(layer.limit)
        used = self._used.get(layer.name, 0.0)
        if layer.reinstatements is not None:
            most = max(min(most, (layer.reinstatements + 1) * most - used), 0.0)
        on_paid, in_all = (min(max(amount - layer.retention, 0.0), most) for amount in (paid, cost))
        # More can have been paid than a claim has cost, until its reserve is set.
        self._used[layer.name] = used + max(on_paid, in_all)
        return on_paid, in_all
