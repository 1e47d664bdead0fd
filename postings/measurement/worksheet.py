"""One group's close for one period: what it is given, and what it derives."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from msgspec import Struct

from postings.groups import Group
from postings.measurement.curves import Basis, Market
from postings.measurement.flows import Flows, discounts
from postings.measurement.timeline import Ints, iso
from postings.money import whole
from postings.policies import Policies


class Fact(NamedTuple):
    """An event as measurement sees it. Days are ordinals, and 0 where there is none."""

    day: int
    type: str
    amount: int
    risk: int = 0
    discount: int | None = None
    due: int = 0
    claim: str = ""
    start: int = 0
    end: int = 0
    incurred: int = 0


class Derived(NamedTuple):
    """A measurement event or a memorandum, with the formula and figures that gave it."""

    day: int
    type: str
    component: str
    amount: int
    risk: int
    discount: int
    workings: dict[str, Any]


class Detail(NamedTuple):
    """A table behind a formula. Amounts are in minor units."""

    title: str
    columns: tuple[str, ...]
    rows: list[tuple[Any, ...]]


class Loss(NamedTuple):
    """What a treaty sees of a group that it covers."""

    opening: float = 0.0
    recognised: tuple[tuple[int, int, float], ...] = ()  # day, instant, loss
    changed: float = 0.0
    closing: float = 0.0


class Balance(Struct, array_like=True):
    """A running balance, and what the journal holds of it. Posting the rounded difference means nothing drifts."""

    exact: float = 0.0
    posted: int = 0

    def add(self, amount: int) -> None:
        """Follow an amount that is already in the journal."""
        self.exact += amount
        self.posted += amount

    def move_to(self, exact: float) -> int:
        self.exact, step = exact, whole(exact) - self.posted
        self.posted += step
        return step

    def move(self, change: float) -> int:
        return self.move_to(self.exact + change) if change else 0


FLOW_COLUMNS = ("kind", "date", "due", "amount", "factor", "value")


class Worksheet:
    def __init__(
        self, group: Group, policies: Policies, market: Market, start: int, end: int, detailed: bool = False
    ) -> None:
        self.group, self.policies, self.market = group, policies, market
        self.start, self.end = start, end  # the period's first and last days
        self.closing = end + 1
        self.inception = group.coverage_start.toordinal()
        self.cover_ends = group.coverage_end.toordinal() + 1
        self.on_payment = policies.supplied_discount == "on_payment"
        self.derived: list[Derived] = []
        self.warnings: set[str] = set()
        self.details: dict[str, list[Detail]] | None = {} if detailed else None
        self._bases: dict[tuple[int, int], Basis] = {}

    def basis(self, day: int, origin: int) -> Basis:
        """The curve on a day, locked at an instant."""
        if (day, origin) not in self._bases:
            self._bases[day, origin] = Basis(self.market, self.group.curve, day, origin)
        return self._bases[day, origin]

    def current(self, instant: int) -> Basis:
        """The balance sheet's curve: at inception that day's, and otherwise that of the day just ended."""
        return self.basis(instant if instant == self.inception else instant - 1, instant)

    def discount(self, flows: Flows, basis: Basis, at: int | Ints, only: Any = None) -> float:
        return float(discounts(flows, basis, at, self.on_payment, only).sum()) if len(flows) else 0.0

    def value(self, flows: Flows, basis: Basis, at: int | Ints, only: Any = None) -> float:
        return flows.total() - self.discount(flows, basis, at, only)

    def post(
        self,
        event: str,
        amount: int,
        formula: str,
        component: str = "",
        *,
        risk: int = 0,
        discount: int = 0,
        day: int = 0,
        **figures: Any,
    ) -> None:
        """Derive an event, at the period's end unless it has a day. Nothing is derived for a nil amount."""
        if amount or risk or discount:
            workings = {"formula": formula, **figures}
            self.derived.append(Derived(day or self.end, event, component, amount, risk, discount, workings))

    def note(self, kind: str, amount: int, day: int = 0) -> None:
        self.derived.append(Derived(day or self.end, kind, "", amount, 0, 0, {}))

    def show(self, key: str, title: str, columns: tuple[str, ...], rows: Callable[[], Iterable[Any]]) -> None:
        """Keep a table for `explain`. An ordinary close skips the work."""
        if self.details is not None and (found := list(rows())):
            self.details.setdefault(key, []).append(Detail(title, columns, found))

    def show_accretion(self, key: str, grown: list[tuple[int, float, float]]) -> None:
        """List amounts, each with the instant from which it accretes and its growth to the period's end."""
        rows = ((iso(at), amount, growth, amount * growth) for at, amount, growth in grown if amount)
        self.show(key, "Accreted to the period's end", ("from the start of", "amount", "factor", "value"), lambda: rows)

    def show_flows(
        self,
        key: str,
        title: str,
        flows: Mapping[str, Flows],
        basis: Basis,
        at: int | None,
        only: Callable[[Flows], Any] | None = None,
    ) -> None:
        """List cash flows with their values at an instant, or else at the end of their own days."""
        if self.details is None:
            return
        found = []
        for kind, rows in flows.items():
            when = rows.day + 1 if at is None else at
            less = discounts(rows, basis, when, self.on_payment, only and only(rows))
            values = rows.amount - less * (kind not in ("risk", "units"))
            for day, due, amount, value in zip(
                *(c.tolist() for c in (rows.day, rows.due, rows.amount, values)), strict=True
            ):
                if amount:
                    paid = iso(due - (kind not in ("premium", "acquisition")))
                    found.append((kind, iso(day), paid, amount, value / amount, value))
        self.show(key, f"{title}, on {basis.label}", FLOW_COLUMNS, lambda: found)
