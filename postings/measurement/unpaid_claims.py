"""Claims that are incurred and unpaid: when each part is due, and its discount."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import Struct

from postings.measurement.curves import Basis, MissingInput
from postings.measurement.timeline import months_after, span
from postings.measurement.worksheet import Worksheet
from postings.policies import PAA


class Part(Struct, array_like=True, gc=False):
    """An amount due at an instant. With no due instant, it follows the points of the pattern after `since`."""

    due: int
    amount: float
    since: int = 0
    given: float | None = None  # its own discount, as at `since`
    patterned: bool = False


class Claim(Struct, array_like=True, gc=False):
    name: str
    incurred: int
    lock: tuple[int, int] | None  # the day of its curve and the instant of locking; None for the group's
    risk: float
    parts: list[Part]

    def unpaid(self) -> float:
        return self.parts[0].amount if len(self.parts) == 1 else sum(part.amount for part in self.parts)


class Valuer:
    """Discounts claims under a book's policies. Claims share few dates, so it remembers each answer."""

    def __init__(self, sheet: Worksheet, group_basis: Basis) -> None:
        self.sheet, self.group_basis = sheet, group_basis
        policy = sheet.policies.discount_claims if sheet.policies.approach == PAA else "always"
        self.on_curve = bool(sheet.market.curves) and policy != "never"
        self.expedient = policy == "beyond_one_year"
        self._points: dict[tuple[int, int], list[tuple[int, float]]] = {}
        self._shares: dict[tuple[object, ...], float] = {}

    def locked(self, claim: Claim) -> Basis:
        return self.sheet.basis(*claim.lock) if claim.lock else self.group_basis

    def undated(self, amount: float, incurred: int, since: int) -> Part:
        """An amount with no due date follows the group's pattern, or else is due now."""
        return Part(0, amount, since, None, True) if self.sheet.group.pattern else Part(incurred + 1, amount)

    def points(self, incurred: int, since: int) -> list[tuple[int, float]]:
        """The pattern's points after an instant, with shares that add up to one."""
        if (incurred, since) not in self._points:
            name = self.sheet.group.pattern
            if name not in self.sheet.market.patterns:
                raise MissingInput(f"it names the payment pattern {name!r}, which no patterns table has given")
            dated = [(months_after(incurred, months) + 1, share) for months, share in self.sheet.market.patterns[name]]
            ahead = [(due, share) for due, share in dated if due > since and share]
            total = sum(share for _, share in ahead)
            self._points[incurred, since] = [(due, share / total) for due, share in ahead] or [(since, 1.0)]
        return self._points[incurred, since]

    def dated(self, claim: Claim) -> Iterator[Part]:
        """The claim's parts, with each point of a pattern as a part of its own."""
        for part in claim.parts:
            if part.due:
                yield part
            else:
                points = self.points(claim.incurred, part.since)
                yield from (Part(due, part.amount * share, 0, None, True) for due, share in points)

    def discount(self, claim: Claim, at: int, basis: Basis | None = None) -> float:
        return sum([self.of_part(claim, part, at, basis) for part in claim.parts])

    def of_part(self, claim: Claim, part: Part, at: int, basis: Basis | None = None) -> float:
        """On the claim's locked curve, unless another is given."""
        if part.given is not None:
            if self.sheet.on_payment or at <= part.since:
                return part.given
            count = self.sheet.market.day_count
            return part.given * span(count, at, part.due) / span(count, part.since, part.due) if part.due > at else 0.0
        if not self.on_curve or 0 < part.due <= at:
            return 0.0
        basis = basis or self.locked(claim)
        key = basis, claim.incurred, part.due, part.since, at
        if key not in self._shares:
            points = [(part.due, 1.0)] if part.due else self.points(claim.incurred, part.since)
            exempt = months_after(claim.incurred, 12) + 1 if self.expedient else 0
            self._shares[key] = sum(share * (1 - basis.factor(due, at)) for due, share in points if due > exempt)
        return part.amount * self._shares[key]
