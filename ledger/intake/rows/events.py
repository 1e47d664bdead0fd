"""Checking an events table against the ledger, and storing the events that are new."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from chart_of_accounts import suggest
from ledger.intake.rows.receipt import Receipt
from ledger.intake.tables import Chunk
from ledger.store.queries import place_of
from ledger.store.writing import as_json
from postings.events import AS_ISSUED, FACTS, MEASUREMENTS, RESERVED_IDS
from postings.exchange import ExchangeRates, MissingRate

CONTENT = (
    "date",
    "group",
    "type",
    "amount",
    "risk",
    "discount",
    "due",
    "claim",
    "component",
    "policy",
    "coverage_start",
    "coverage_end",
    "incurred",
    "book",
    "memo",
    "extra",
)
STORED = tuple("group_name" if name == "group" else name for name in CONTENT)
INCURRED = ("claim_incurred", "recovery_incurred", "opening_claims")
# Reversing an import frees its ids, but for those that were reversed one by one.
FREED = """(SELECT action_id FROM withdrawal w WHERE w.source_id = event.source_id)
    = (SELECT action_id FROM event r WHERE r.reverses = event.id)"""
Fault = tuple[str, str]
Columns = dict[str, list[Any]]


class EventRows:
    def __init__(self, receipt: Receipt, rates: ExchangeRates) -> None:
        self.receipt, self.store, self.rates = receipt, receipt.store, rates
        self.first_open_day = self.store.first_open_day()
        self._starts = {name: group.coverage_start.isoformat() for name, group in self.store.groups.items()}
        self._checked: dict[tuple[Any, ...], Fault | None] = {}

    def take(self, chunk: Chunk) -> None:
        count = len(chunk.rows)
        blank: list[Any] = [None] * count
        columns = {name: chunk.columns.get(name, blank) for name in ("id", *CONTENT)}
        columns["extra"], columns["row"], columns["version"] = chunk.extra or blank, chunk.rows, [0] * count
        if columns["risk"] is not blank:
            columns["risk"] = [risk or None for risk in columns["risk"]]
        if columns["component"] is not blank:
            columns["component"] = [None if name == "coverage" else name for name in columns["component"]]
        left_out = set()
        for index, (column, cause) in self._faults(columns, blank):
            self.receipt.fault(chunk.rows[index], column, cause)
            left_out.add(index)
        left_out |= self._repeats(columns, left_out)
        if left_out:
            kept = [index for index in range(count) if index not in left_out]
            columns = {name: [cells[index] for index in kept] for name, cells in columns.items()}
        if columns["row"]:
            self._store(columns)

    def _store(self, columns: Columns) -> None:
        count, first_open = len(columns["row"]), self.first_open_day
        stored = {"action_id": [self.receipt.writer.action_id] * count, "ref": columns["id"]}
        stored |= {"version": columns["version"], "row": columns["row"]}
        stored |= {ours: columns[theirs] for ours, theirs in zip(STORED, CONTENT, strict=True)}
        if min(columns["date"]) < first_open:
            stored["posted"] = [first_open if day < first_open else None for day in columns["date"]]
            self.receipt.late += count - stored["posted"].count(None)
        starts, earliest = self._starts, min(columns["date"])
        if any(earliest < starts[name] for name in set(columns["group"])):
            for row, day, name, kind in zip(*(columns[c] for c in ("row", "date", "group", "type")), strict=True):
                if kind in INCURRED and day < starts[name]:
                    self.receipt.warn(row, "the claim is dated before its group's cover starts.")
        self.receipt.store_rows("event", stored)

    def _faults(self, columns: Columns, blank: list[Any]) -> Iterator[tuple[int, Fault]]:
        """Most checks depend on a few columns, so each distinct combination is checked once."""
        has = {
            name: blank if columns[name] is blank else list(map(bool, columns[name]))
            for name in ("risk", "discount", "claim")
        }
        keys = list(
            zip(*(columns[name] for name in ("group", "type", "component", "book")), *has.values(), strict=True)
        )
        distinct = set(keys)
        for key in distinct - self._checked.keys():
            self._checked[key] = self._posting_fault(*key)
        if any(self._checked[key] for key in distinct):
            yield from ((index, fault) for index, key in enumerate(keys) if (fault := self._checked[key]))
        if ":" in "".join(columns["id"]):
            for index, ref in enumerate(columns["id"]):
                if ref.startswith(RESERVED_IDS):
                    yield index, ("id", f"{ref!r} starts as the ledger's own ids do: {' '.join(RESERVED_IDS)}")
        yield from self._date_faults(columns, blank)
        for index, discount in enumerate(columns["discount"] if columns["discount"] is not blank else ()):
            if discount and columns["type"][index] in INCURRED and abs(discount) > abs(columns["amount"][index]):
                yield index, ("discount", "the discount is larger than the claim")
        groups, home = self.store.groups, self.store.settings.currency.code
        foreign = {key[0] for key in distinct if key[0] in groups and groups[key[0]].currency.code != home}
        for index, name in enumerate(columns["group"] if foreign else ()):
            try:
                if name in foreign:
                    self.rates.on(groups[name].currency.code, columns["date"][index])
            except MissingRate as error:
                yield index, ("date", str(error))

    def _date_faults(self, columns: Columns, blank: list[Any]) -> Iterator[tuple[int, Fault]]:
        if columns["coverage_start"] is not blank or columns["coverage_end"] is not blank:
            for index, (start, end) in enumerate(zip(columns["coverage_start"], columns["coverage_end"], strict=True)):
                if (start is None) != (end is None):
                    yield index, ("coverage_end" if start else "coverage_start", "give both dates of cover, or neither")
                elif start and end < start:
                    yield index, ("coverage_end", f"cover ends on {end}, before it starts on {start}")
        for index, incurred in enumerate(columns["incurred"] if columns["incurred"] is not blank else ()):
            if incurred and incurred > columns["date"][index]:
                yield index, ("incurred", f"{incurred} is after the event's date")

    def _posting_fault(
        self, name: str, kind: str, component: str | None, book: str | None, risk: bool, discount: bool, claim: bool
    ) -> Fault | None:
        store = self.store
        if name not in store.groups:
            return "group", self.receipt.unknown_group(name)
        group = store.groups[name]
        books = [held for held in store.books.values() if book in (None, held.name)]
        if not books:
            return "book", f"there is no book {book!r}. {suggest(book, [held.name for held in store.books.values()])}"
        if kind == "reserve_set" and not claim:
            return "claim", "reserve_set gives the balance of one claim, so it must name the claim"
        in_force = [held.policies_for(group.portfolio) for held in books]
        rules = [store.rules.for_imported(kind, component, group.role, policies) for policies in in_force]
        if kind in FACTS and not all(rules):
            if component:
                return "component", f"{kind} takes no component"
            if group.held:
                return "type", f"{name} is reinsurance held, which takes {', '.join(AS_ISSUED)} and reserve_set"
            why = f"is for reinsurance held, and {name} is issued" if kind in AS_ISSUED else "has no posting rule"
            return "type", f"{kind} {why}"
        if not any(rules) and kind != "opening_acquisition_costs":
            computed = kind in MEASUREMENTS and all(policies.measurement == "computed" for policies in in_force)
            why = "the close derives it, as measurement is computed" if computed else "no rule fits its policies"
            what = f"{kind} with component {component}" if component else kind
            return "type", f"no book would post {what} for {name}: {why} in {', '.join(b.name for b in books)}"
        for column, given in (("risk", risk), ("discount", discount)):
            if given and not any(rule and rule.takes(column) for rule in rules):
                return column, f"{kind} does not post a {column}, so it would be lost"
        return None

    def _repeats(self, columns: Columns, faulty: set[int]) -> set[int]:
        """Rows whose id came before: skipped if the content is the same, and refused if not."""
        ids, store = columns["id"], self.store
        rows = store.rows(
            f"SELECT ref, version, {FREED}, source_id, row, {', '.join(STORED)}"
            " FROM (SELECT value FROM json_each(?)) CROSS JOIN event ON ref = value ORDER BY version",
            as_json(ids),
        )
        known = {row[0]: row[1:] for row in rows}
        if not known and len(set(ids)) == len(ids):
            return set()
        repeats = set()
        for index, content in enumerate(zip(*(columns[name] for name in CONTENT), strict=True)):
            if index in faulty:
                continue
            version, withdrawn, source, row, *was = known.get(ids[index], (-1, True, None, None))
            if withdrawn:
                columns["version"][index] = version + 1
                known[ids[index]] = (version + 1, False, None, columns["row"][index], *content)
                continue
            repeats.add(index)
            if tuple(was) == content:
                self.receipt.skipped += 1
                continue
            column, old, new = next(cells for cells in zip(CONTENT, was, content, strict=True) if cells[1] != cells[2])
            if column in ("amount", "risk", "discount"):
                old, new = (v if v is None else store.groups[content[1]].currency.plain(v) for v in (old, new))
            where = place_of(store, source, row) or f"row {row}"
            cause = (
                f"the id {ids[index]!r} is a duplicate with another"
                f" {'value in its other columns' if column == 'extra' else column}"
            )
            cause += f": {new or 'blank'} here, and {old or 'blank'} at {where}. A different event needs its own id."
            self.receipt.fault(columns["row"][index], "" if column == "extra" else column, cause)
        return repeats
