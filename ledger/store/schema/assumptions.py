"""Estimates, curves, payment patterns, percentages and exchange rates."""

from __future__ import annotations

from sqlalchemy import Index

from ledger.store.schema.base import (
    STRICT,
    Imported,
    words,
)


class Estimate(Imported, table=True):
    """A run of rows, as `estimate_runs` packs them."""

    __table_args__ = (Index("estimate_by_group", "group_name", "as_of", "kind", "cause"), STRICT)
    group_name: str = words()
    as_of: str = words()
    kind: str = words()
    cause: str = words()
    date: str = words()
    amount: str = words()
    start: str | None = words()
    due: str | None = words()
    discount: str | None = words()
    step: str | None = words()
    length: int | None = None  # how many rows it holds; None is one
    rows: str | None = words()  # their numbers in the file, unless they follow on from `row`


class Rate(Imported, table=True):
    curve: str = words()
    date: str = words()
    term: str = words()
    rate: str = words()
    compounding: str = words()
    cell: str | None = words()


class PatternPoint(Imported, table=True):
    __tablename__ = "pattern_point"
    pattern: str = words()
    months: str = words()
    share: str = words()


class Assumption(Imported, table=True):
    """One of the actuary's percentages. With no portfolio or group, it is for every group."""

    date: str = words()
    assumption: str = words()
    value: str = words()
    portfolio: str | None = words()
    group_name: str | None = words()


class FxRate(Imported, table=True):
    __tablename__ = "fx_rate"
    currency: str = words()
    date: str = words()
    rate: str = words()
    cell: str | None = words()
