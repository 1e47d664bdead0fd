"""What the ledger knew at a close: the groups, facts, estimates and curves that measurement reads."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from functools import cached_property

from ledger.store.queries import IN_ORDER, exchange_rates, in_force, listed
from ledger.store.store import Close, Store
from ledger.store.writing import as_json
from postings.events import CLAIM_ORDER, FACTS, OPENINGS
from postings.groups import Group
from postings.measurement.curves import Market, gather_curves
from postings.measurement.flows import Estimate
from postings.measurement.worksheet import Fact

EVER = "0001-01-01"
MEASURED = listed(kind for kind in (*FACTS, *OPENINGS) if kind not in ("overhead_paid", "expense_paid"))


def _day(column: str) -> str:
    """SQL for a date's ordinal, or 0."""
    return f"coalesce(CAST(julianday({column}) - 1721424.5 AS INTEGER), 0)"


def market_at(store: Store, as_at: int) -> Market:
    points = f"SELECT curve, {_day('date')}, CAST(term AS REAL), CAST(rate AS REAL), compounding FROM rate"
    patterns: dict[str, list[tuple[float, float]]] = {}
    shares = f"SELECT pattern, CAST(months AS REAL), CAST(share AS REAL) FROM pattern_point WHERE {in_force(as_at)}"
    for name, months, share in sorted(store.rows(shares)):
        patterns.setdefault(name, []).append((months, share))
    curves = gather_curves(store.rows(f"{points} WHERE {in_force(as_at)}"))
    return Market(store.settings.day_count, curves, patterns, exchange_rates(store, as_at))


class Knowledge:
    """The ledger as an action left it, up to a date, for one book."""

    def __init__(self, store: Store, book: int, as_at: int, end: date) -> None:
        self.store, self.book, self.as_at, self.end = store, store.books[book], as_at, end.isoformat()
        first_of_claim = (
            "SELECT min(coalesce(c.incurred, c.date)) FROM event c INDEXED BY event_by_claim"
            f" WHERE c.group_name = e.group_name AND c.claim = e.claim AND c.type IN {listed(CLAIM_ORDER)}"
            f" AND coalesce(c.book, ?3) = ?3 AND {self.counts('c')}"
        )
        revises = "e.claim IS NOT NULL AND e.type IN ('claim_revised', 'recovery_revised', 'reserve_set')"
        # Like events of one day are added up, unless they name a claim or carry their own risk or discount.
        alone = f"e.type IN {listed(CLAIM_ORDER)} AND coalesce(e.claim, e.risk, e.discount) IS NOT NULL"
        self._facts = f"""
            SELECT {_day("e.date")}, e.type, sum(e.amount), coalesce(e.risk, 0), e.discount, {_day("e.due")},
                coalesce(e.claim, ''), {_day("e.coverage_start")}, {_day("e.coverage_end")},
                {_day(f"coalesce(e.incurred, iif({revises}, ({first_of_claim}), NULL))")}
            FROM event e INDEXED BY event_by_group
            WHERE e.group_name = ?1 AND e.date > ?2 AND e.date <= '{self.end}' AND e.type IN {MEASURED}
                AND coalesce(e.book, ?3) = ?3 AND {self.counts("e")}
            GROUP BY {IN_ORDER.removesuffix("e.ref")} iif({alone}, e.ref, ''), e.type, e.amount < 0, e.due, e.incurred,
                e.coverage_start, e.coverage_end
            ORDER BY {IN_ORDER.removesuffix("e.ref")} min(e.ref)
        """
        held = "SELECT source_id FROM (SELECT id AS source_id FROM source WHERE kind = 'estimates')"
        sources = listed(number for (number,) in store.rows(f"{held} WHERE {in_force(as_at)}"))
        columns = ", ".join(f"group_concat(coalesce({name}, ''))" for name in ("start", "due", "discount"))
        self._estimates = f"""
            SELECT {_day("as_of")}, kind, cause, group_concat(date), group_concat(amount), {columns} FROM estimate
            WHERE group_name = ?1 AND as_of > ?2 AND as_of <= '{self.end}' AND source_id IN {sources}
            GROUP BY as_of, kind, cause ORDER BY as_of, kind, cause
        """

    def counts(self, event: str) -> str:
        """SQL: an event counts once it is posted, and until its reversal is."""
        known = f"{{0}}.action_id <= {self.as_at:d} AND coalesce({{0}}.posted, {{0}}.date) <= '{self.end}'"
        return (
            f"{known.format(event)} AND {event}.reverses IS NULL"
            f" AND NOT EXISTS (SELECT 1 FROM event r WHERE r.reverses = {event}.id AND {known.format('r')})"
        )

    @cached_property
    def groups(self) -> dict[str, Group]:
        rows = self.store.rows(
            "SELECT g.name, max(g.id) FROM contract_group g JOIN source s ON s.id = source_id"
            " WHERE s.action_id <= ? GROUP BY g.name ORDER BY g.name",
            self.as_at,
        )
        return {name: self.store.versions[number] for name, number in rows}

    @cached_property
    def opened(self) -> dict[str, int]:
        """The day of each group's opening balances."""
        rows = self.store.rows(
            f"SELECT group_name, {_day('min(date)')} FROM event e INDEXED BY event_openings"
            " WHERE type BETWEEN 'opening_' AND 'opening_z'"
            f" AND type IN {listed(OPENINGS)} AND coalesce(book, ?1) = ?1 AND action_id <= ?2 AND reverses IS NULL"
            " AND NOT EXISTS (SELECT 1 FROM event r WHERE r.reverses = e.id AND r.action_id <= ?2"
            " AND coalesce(r.posted, r.date) <= ?3) AND coalesce(posted, '') <= ?3 GROUP BY 1",
            self.book.name,
            self.as_at,
            self.end,
        )
        return dict(rows)

    def first_day(self, group: Group) -> date:
        """The day from which a group is measured."""
        opened = self.opened.get(group.name)
        begins = date.fromordinal(opened) if opened else group.coverage_start
        first = "SELECT date FROM event WHERE group_name = ? AND action_id <= ? ORDER BY date LIMIT 1"
        earliest = self.store.one(first, group.name, self.as_at)
        return min(begins, date.fromisoformat(earliest)) if earliest else begins

    def facts(self, group: Group, after: str = EVER) -> list[Fact]:
        return list(map(Fact._make, self.store.rows(self._facts, group.name, after, self.book.name)))

    def estimates(self, group: Group, after: str = EVER) -> list[Estimate]:
        return list(map(Estimate._make, self.store.rows(self._estimates, group.name, after)))

    def active(self, names: Iterable[str], start: date) -> set[str]:
        """Which of some groups have a fact or an estimate dated in the period."""
        rows = self.store.rows(
            "SELECT j.value FROM json_each(?1) j"
            " WHERE EXISTS (SELECT 1 FROM event e WHERE group_name = j.value AND date BETWEEN ?2 AND ?3"
            f" AND type IN {MEASURED} AND action_id <= ?4)"
            " OR EXISTS (SELECT 1 FROM estimate WHERE group_name = j.value AND as_of BETWEEN ?2 AND ?3)",
            as_json(list(names)),
            start.isoformat(),
            self.end,
            self.as_at,
        )
        return {name for (name,) in rows}

    def late(self, previous: Close) -> dict[str, str]:
        """For each group, the earliest closed date that something learnt since the previous close bears on."""
        store, closed = self.store, previous.end.isoformat()
        since: dict[str, str] = dict(
            store.rows(
                "SELECT group_name, min(date) FROM event INDEXED BY event_late WHERE posted > ?1 AND posted <= ?2"
                f" AND action_id <= ?3 AND type IN {MEASURED} AND coalesce(book, ?4) = ?4 GROUP BY 1",
                closed,
                self.end,
                self.as_at,
                self.book.name,
            )
        )
        found = list(self._changed("estimate", "group_name", "as_of", previous))
        curves = dict(sorted(self._changed("rate", "curve", "date", previous), key=lambda row: row[1], reverse=True))
        patterns = dict(self._changed("pattern_point", "pattern", f"'{EVER}'", previous))
        had, has = (store.one(f"SELECT 1 FROM rate WHERE {in_force(n)}") for n in (previous.action_id, self.as_at))
        for group in self.groups.values() if curves or patterns or had != has else ():
            found += [(group.name, day) for day in (curves.get(group.curve), patterns.get(group.pattern)) if day]
            found += [(group.name, EVER)] * (had != has)
        for name, day in found:
            if day <= closed:
                since[name] = min(day, since.get(name, day))
        return since

    def _changed(self, table: str, name: str, day: str, previous: Close) -> Iterable[tuple[str, str]]:
        """The rows imported or withdrawn since a close. The chain's links say where they are without a scan."""
        rows = self.store.rows(
            f"""SELECT t.{name}, min({day}) FROM link CROSS JOIN {table} t ON t.id BETWEEN first_id AND last_id
            WHERE table_name = '{table}' AND (link.action_id > ?1 AND link.action_id <= ?2 OR link.action_id IN (
                SELECT s.action_id FROM withdrawal w JOIN source s ON s.id = w.source_id
                WHERE w.action_id > ?1 AND w.action_id <= ?2))
            GROUP BY 1""",
            previous.action_id,
            self.as_at,
        )
        return rows.fetchall()
