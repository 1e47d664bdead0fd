"""What the groups under a treaty hand to it for one period. Amounts are exact, in minor units."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from postings.dimensions import Tags
from postings.measurement.valuation.timeline import NO_INSTANT, Day, Instant

ByTags = dict[Tags, float]


def by_tags() -> ByTags:
    return defaultdict(float)


class Year(NamedTuple):
    """The reported claims of an accident year, or its IBNR."""

    year: int
    is_ibnr: bool


@dataclass
class ClaimFlows:
    """What the facts of a day did to a treaty's share of claims."""

    cost: ByTags = field(default_factory=by_tags)
    paid: ByTags = field(default_factory=by_tags)  # net of salvage


@dataclass
class ClaimsHeld:
    """A treaty's share of claims at the end of a period."""

    unpaid: ByTags = field(default_factory=by_tags)
    discount: ByTags = field(default_factory=by_tags)  # on the locked curves
    rate_effect: ByTags = field(default_factory=by_tags)  # that, less the discount on the current curve
    risk: ByTags = field(default_factory=by_tags)
    interest: ByTags = field(default_factory=by_tags)  # for the period
    # On payments to date, where a layer decides it: a layer's own recovery, and what that takes from a later share.
    through_layers: ByTags = field(default_factory=by_tags)


@dataclass
class Cession:
    """For one treaty and currency. A foreign fact keeps its day, for its rate. Any other has NO_DAY."""

    premiums: dict[Day, ByTags] = field(default_factory=lambda: defaultdict(by_tags))
    unearned: ByTags = field(default_factory=by_tags)
    flows: dict[tuple[Day, Year], ClaimFlows] = field(default_factory=lambda: defaultdict(ClaimFlows))
    claims: dict[Year, ClaimsHeld] = field(default_factory=lambda: defaultdict(ClaimsHeld))
    loss_recovery: float = 0.0
    loss_reversed: float = 0.0  # its share of the losses that better assumptions reversed in the period
    recoveries: float = 0.0  # a layer's, paid and unpaid
    last_expiry: Instant = NO_INSTANT  # of the policies that attach to a layer
    rows: dict[tuple[str, Tags], list[tuple[Any, ...]]] = field(default_factory=lambda: defaultdict(list))
    warnings: set[str] = field(default_factory=set)


# By the treaty's name and the currency's code.
Cessions = dict[tuple[str, str], Cession]


class LayersOnly(Cessions):
    """Passes on what layers take. A quota share's part is dropped, though it still shields the layers after it."""

    def __init__(self, cessions: Cessions, layers: Collection[str]) -> None:
        self._cessions, self._layers = cessions, layers

    def __missing__(self, key: tuple[str, str]) -> Cession:
        return self._cessions[key] if key[0] in self._layers else Cession()


class PeriodCession(NamedTuple):
    of_period: Cession
    brought_in: Cession  # its share of the opening balances of the groups that moved in during the period
    moved_in: Day  # their day, or NO_DAY
