"""Which part of the journal a report reads."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any, NamedTuple, TypedDict

from chart_of_accounts import suggest
from ledger.errors import LedgerError
from ledger.store.queries import listed
from ledger.store.store import LATEST, Store
from postings.events import FIRST_YEAR, LAST_YEAR
from postings.groups import Group
from postings.periods import DAY, MONTHS_IN, Period, month_end

MAX_COLUMNS = 1_200
EVENT_COLUMNS = ("policy", "claim", "type", "memo")


class Filters(TypedDict, total=False):
    """What every reading method takes. Date ranges include both ends."""

    book: str | None
    group: str | None
    portfolio: str | None
    start: date | str | None
    end: date | str | None
    period: str | None  # 2025, 2025-H1, 2025-Q1 or 2025-03
    as_at: int | str | None  # an action's number in the log, or a period: as its close left the ledger
    where: Mapping[str, str] | None  # policy, claim, type, or any other column of the events or groups


class Scope(NamedTuple):
    book: int
    start: date | None = None
    end: date | None = None
    group: str | None = None
    portfolio: str | None = None
    role: str | None = None
    approach: str | None = None
    as_at: int = LATEST
    where: tuple[tuple[str, str], ...] = ()

    def to_date(self) -> Scope:
        """Everything up to the end: the closing balance."""
        return self._replace(start=None)

    def before(self) -> Scope:
        """Everything before the start: the opening balance."""
        return self._replace(start=None, end=(self.start or date(FIRST_YEAR - 1, 1, 1)) - DAY)

    def over(self, period: Period) -> Scope:
        return self._replace(start=period.start, end=period.end)

    def takes(self, store: Store, portfolio: str, role: str) -> bool:
        approach = store.books[self.book].policies_for(portfolio).approach
        return self.portfolio in (None, portfolio) and self.role in (None, role) and self.approach in (None, approach)

    def groups(self, store: Store) -> list[Group]:
        """Every version of each group in the scope."""
        named = [group for group in store.versions.values() if self.group in (None, group.name)]
        taken = {place for place in {(g.portfolio, g.role) for g in named} if self.takes(store, *place)}
        return [group for group in named if (group.portfolio, group.role) in taken]

    def on_groups(self, store: Store, column: str) -> str:
        """SQL that limits a column of group numbers to the scope. A manual journal with no group has 0."""
        if not (self.group or self.portfolio or self.role or self.approach):
            return "1"
        inside = {group.id for group in self.groups(store)}
        inside |= {0} if not self.group and self.takes(store, "", "issued") else set()
        outside = {0, *store.versions} - inside
        if len(outside) < len(inside) and not self.group:
            return f"{column} NOT IN {listed(sorted(outside))}"
        return f"{column} IN {listed(sorted(inside))}"

    def on_entries(self, store: Store) -> tuple[str, list[Any]]:
        """SQL and its values for the entries `n`, and with `where` their events `e`."""
        sql = (
            "n.book_id = ? AND n.date >= ? AND n.date <= ? AND n.action_id <= ?"
            f" AND {self.on_groups(store, 'n.group_id')}"
        )
        values: list[Any] = [self.book, str(self.start or "0"), str(self.end or "9"), self.as_at]
        for name, value in self.where:
            if name in EVENT_COLUMNS:
                sql += f" AND e.{name} = ?"
                values.append(value)
            else:
                held = "(SELECT value FROM json_each({}) WHERE key = ?)"
                of_group = held.format("(SELECT extra FROM contract_group WHERE id = n.group_id)")
                # A reversal has the columns of the event that it undoes.
                of_event = held.format("coalesce(e.extra, (SELECT extra FROM event WHERE id = e.reverses))")
                sql += f" AND coalesce({of_event}, {of_group}) = ?"
                values += [name, name, value]
        return sql, values


def as_date(value: date | str, what: str = "date") -> date:
    try:
        day = value.date() if isinstance(value, datetime) else value
        day = day if isinstance(day, date) else date.fromisoformat(day.strip())
    except (ValueError, AttributeError):
        raise LedgerError(f"{value!r} is not a {what}. Write it as 2025-03-31.") from None
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise LedgerError(f"{day} is outside the years {FIRST_YEAR} to {LAST_YEAR}.")
    return day


def period_named(store: Store, name: str) -> Period:
    try:
        return store.settings.calendar.named(str(name))
    except ValueError as error:
        raise LedgerError(str(error)) from None


def resolve(store: Store, filters: Filters) -> Scope:
    """Check what the user asked for against the ledger."""
    if unknown := set(filters) - set(Filters.__annotations__):
        raise TypeError(
            f"unknown filter {sorted(unknown)[0]!r}. {suggest(min(unknown), list(Filters.__annotations__))}"
        )
    start, end = (as_date(day) if day else None for day in (filters.get("start"), filters.get("end")))
    if name := filters.get("period"):
        if start or end:
            raise LedgerError("Give a period, or dates from and to, but not both.")
        start, end, _ = period_named(store, name)
    if start and end and start > end:
        raise LedgerError(f"The range starts on {start}, after it ends on {end}.")
    group, portfolio = filters.get("group") or None, filters.get("portfolio") or None
    if group:
        store.group(group)
    if portfolio and portfolio not in (portfolios := sorted({g.portfolio for g in store.versions.values()})):
        raise LedgerError(f"There is no portfolio {portfolio!r}. {suggest(portfolio, portfolios)}")
    where = tuple(("_".join(key.lower().split()), str(value)) for key, value in (filters.get("where") or {}).items())
    for key, _ in where:
        has = "SELECT 1 FROM {}, json_each(extra) WHERE extra IS NOT NULL AND key = ?1"
        if key not in EVENT_COLUMNS and not any(store.one(has.format(t), key) for t in ("contract_group", "event")):
            raise LedgerError(f"No event or group has a column {key!r} to filter on.")
    book = store.book_id(filters.get("book") or None)
    return Scope(book, start, end, group, portfolio, as_at=_action(store, filters.get("as_at")), where=where)


def _action(store: Store, as_at: int | str | None) -> int:
    if as_at is None or as_at == "":
        return LATEST
    text = str(as_at).strip()
    if text.isascii() and text.isdigit() and len(text) < 18 and 1 <= int(text) <= store.last_action:
        return int(text)
    try:
        end = store.settings.calendar.named(text).end if len(text) < 10 else date.fromisoformat(text)
    except ValueError:
        end = None
    action: int | None = store.one("SELECT max(action_id) FROM period_close WHERE period_end = ?", str(end))
    if not action:
        raise LedgerError(f"{text!r} is neither an action in `subledger log` nor a period that has been closed.")
    return action


def extent(store: Store, scope: Scope) -> tuple[date, date] | None:
    """The scope's dates, with the first and last months that have entries in place of any not given."""
    months = "SELECT min(month), max(month) FROM portfolio_total WHERE book_id = ? AND action_id <= ?"
    first, last = store.rows(months, scope.book, scope.as_at).fetchone()
    start = scope.start or (first and date.fromisoformat(f"{first}-01"))
    end = scope.end or (last and month_end(date.fromisoformat(f"{last}-01")))
    return (start, end) if start and end and start <= end else None


def periods_of(store: Store, scope: Scope, by: str) -> list[Period]:
    """A column for each month, quarter, half-year or year, or each of the ledger's own periods."""
    if by not in ("period", *MONTHS_IN):
        raise LedgerError(f"{by!r} is not a length of period. {suggest(by, ['period', *MONTHS_IN])}")
    if not (dates := extent(store, scope)):
        return []
    periods = store.settings.calendar.between(*dates, None if by == "period" else by)
    if len(periods) > MAX_COLUMNS:
        raise LedgerError(f"That would be {len(periods):,} columns. Choose longer periods, or fewer dates.")
    return [Period(max(p.start, scope.start or p.start), min(p.end, scope.end or p.end), p.name) for p in periods]


def describe(store: Store, scope: Scope, balance: bool = False) -> str:
    """The line under a report's title."""
    parts = [f"Book {store.books[scope.book].name}"]
    parts += [
        f"{what} {name}"
        for what, name in (("portfolio", scope.portfolio), ("group", scope.group), *scope.where)
        if name
    ]
    if scope.start and not balance:
        parts.append(f"{scope.start} to {scope.end}" if scope.end else f"from {scope.start}")
    else:
        parts.append(f"{'at' if balance else 'to'} {scope.end}" if scope.end else "all dates")
    parts += [f"as the ledger stood after action {scope.as_at}"] * (scope.as_at != LATEST)
    of_groups = "SELECT 1 FROM contract_group, json_each(extra) WHERE key = ?"
    if any(name != "type" and not store.one(of_groups, name) for name, _ in scope.where):
        parts.append("imported events only (a close measures whole groups)")
    return ", ".join([*parts, store.settings.currency.code])
