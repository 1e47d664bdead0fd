"""Where the month end stands: what is closed, waiting and late, and what looks wrong."""

from __future__ import annotations

import json
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from chart_of_accounts.chart import COVERAGE
from ledger.bookkeeping.manual import UNDECIDED
from ledger.output.table import Table
from ledger.reports.balances import Balances, rules_for
from ledger.reports.scope import Scope
from ledger.store import chain
from ledger.store.queries import in_force, listed
from ledger.store.store import Close, Store
from postings.periods import DAY

NAMED = 5
LOGGED = {
    "event": "events",
    "entry": "entries",
    "estimate": "estimates",
    "contract_group": "groups",
    "period_close": "periods",
}


class Item(NamedTuple):
    topic: str  # closed, open, late, pending, not exported or check
    book: str | None
    detail: str
    groups: tuple[str, ...] = ()  # the first few that it is about


def status_items(store: Store) -> list[Item]:
    closes = store.closes()
    last = closes[-1] if closes else None
    items = [Item("closed", None, f"Closed through {last.end}." if last else "No period is closed yet.")]
    items += [*_late(store, last), *_pending(store)]
    balances = Balances(store)
    for number, book in store.books.items():
        after = str(last.end) if last else "0"
        if waiting := store.one("SELECT count(*) FROM entry WHERE book_id = ? AND date > ?", number, after):
            items.append(
                Item("open", book.name, f"{_count(waiting, 'entry is', 'entries are')} in periods not yet closed.")
            )
        entries = store.one("SELECT count(*) FROM entry WHERE book_id = ?", number)
        if left := entries - store.one("SELECT coalesce(sum(entries), 0) FROM batch WHERE book_id = ?", number):
            items.append(
                Item(
                    "not exported",
                    book.name,
                    f"{_count(left, 'entry has', 'entries have')} not gone to the general ledger.",
                )
            )
        items += _checks(balances, Scope(number), last)
    return [*items, *_stale_curves(store, last)]


def status(store: Store) -> Table:
    return Table("Status", ("topic", "book", "detail"), [item[:3] for item in status_items(store)], store.settings.name)


def log(store: Store) -> Table:
    """Every action, with the seal of the ledger as it left it."""
    added: dict[int, dict[str, int]] = {}
    seals = {}
    for action, table, first, last, link, hashed in store.rows(
        "SELECT action_id, table_name, first_id, last_id, id, hash FROM link"
    ):
        seals[action] = chain.seal(link, hashed)
        if table in LOGGED:
            counts = added.setdefault(action, {})
            counts[LOGGED[table]] = counts.get(LOGGED[table], 0) + last - first + 1
    rows = []
    for action, kind, actor, at, detail in store.rows("SELECT id, kind, actor, at, detail FROM action ORDER BY id"):
        said = "; ".join(
            f"{key}: {', '.join(v) if isinstance(v, list) else v}"
            for key, v in json.loads(detail).items()
            if key != "sha256"
        )
        counted = ", ".join(f"{name} {count:,}" for name, count in added.get(action, {}).items())
        rows.append((action, kind, actor, at, said, counted, seals.get(action)))
    return Table(
        "Log",
        ("action", "kind", "by", "at", "detail", "added", "seal"),
        rows,
        "Times are UTC. Names are recorded, not authenticated.",
    )


def _count(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"


def _late(store: Store, last: Close | None) -> Iterator[Item]:
    if not last:
        return
    late = "SELECT ref FROM event INDEXED BY event_late WHERE posted > ? ORDER BY posted, id"
    if refs := [ref for (ref,) in store.rows(f"{late} LIMIT {NAMED}", str(last.end))]:
        count = store.one(f"SELECT count(*) FROM ({late})", str(last.end))
        what = _count(count, "late event or reversal was", "late events or reversals were")
        yield Item(
            "late",
            None,
            f"{what} posted after the last close, and count in the period where they were posted:"
            f" {', '.join(refs)}{', ...' * (count > NAMED)}",
        )
    estimates = "SELECT count(*) FROM link CROSS JOIN estimate e ON e.id BETWEEN first_id AND last_id"
    if count := store.one(
        f"{estimates} WHERE table_name = 'estimate' AND action_id > ? AND as_of <= ?", last.action_id, str(last.end)
    ):
        yield Item(
            "late",
            None,
            f"{_count(count, 'estimate is', 'estimates are')} dated in a closed period, and the next close catches up.",
        )


def _pending(store: Store) -> Iterator[Item]:
    wanted = "SELECT m.id, book, date, reason, actor FROM manual_journal m JOIN action a ON a.id = action_id"
    for number, book, day, reason, preparer in store.rows(f"{wanted} WHERE {UNDECIDED} ORDER BY m.id"):
        yield Item(
            "pending", book, f"Manual journal {number} of {day}, prepared by {preparer}, waits for approval: {reason}"
        )


def _checks(balances: Balances, scope: Scope, last: Close | None) -> Iterator[Item]:
    store, codes = balances.store, balances.store.chart.codes
    found = {
        "A debit balance on incurred claims": {
            g: v for g, v in balances.by_group(scope, codes(["claims_cash_flows"])).items() if v > 0
        }
    }
    if last:
        held = ["reinsurance_asset", "-recoveries_cash_flows", "-recoveries_discount", "-recoveries_risk"]
        left = balances.by_group(scope._replace(end=last.end), codes([*COVERAGE, *held]))
        ended = {g: -v for g, v in left.items() if v and g and store.groups[g].coverage_end <= last.end}
        found["Cover has ended with a balance left for remaining coverage"] = ended
        found["Premiums are overdue"] = _overdue(store, scope.book, last)
    show = store.settings.currency.show
    for what, amounts in found.items():
        if amounts:
            worst = sorted(amounts, key=lambda group: -abs(amounts[group]))[:NAMED]
            more = f" and {len(amounts) - NAMED:,} more" * (len(amounts) > NAMED)
            money = {g: (store.groups[g].currency.show if "overdue" in what else show)(amounts[g]) for g in worst}
            yield Item(
                "check",
                store.books[scope.book].name,
                f"{what}: {', '.join(f'{g} {money[g]}' for g in worst)}{more}.",
                tuple(worst),
            )


def _overdue(store: Store, book: int, last: Close) -> dict[str, int]:
    """Premiums due by the last close, less all that has been received, in each group's currency."""
    closes, cash = listed(close.id for close in store.closes()), store.chart.codes(["cash"])
    due = "SELECT group_id, 0, sum(original) FROM memorandum WHERE book_id = ? AND kind = 'premium_due'"
    received = f"""SELECT group_id, month > ?, -iif(sum(abs(original)), sum(original), sum(debit) - sum(credit))
        FROM group_total WHERE book_id = ? AND rule_id IN {listed(rules_for(store, ["premium_received"]))}
        AND account IN ({", ".join("?" * len(cash))}) GROUP BY 1, 2"""
    rows = store.rows(f"{due} AND close_id IN {closes} GROUP BY 1", book).fetchall()
    owed: dict[str, int] = {}
    for number, since_close, amount in rows + store.rows(received, f"{last.end:%Y-%m}", book, *cash).fetchall():
        group = store.versions[number]
        if not group.held and store.books[book].policies_for(group.portfolio).measurement == "computed":
            # A refund since the close is not a debt: the next close takes it off what is due.
            owed[group.name] = owed.get(group.name, 0) + (min(amount, 0) if since_close else amount)
    return {name: amount for name, amount in owed.items() if amount > 0}


def _stale_curves(store: Store, last: Close | None) -> Iterator[Item]:
    """A curve or exchange rate that the last closed period did not bring up to date."""
    if not last:
        return
    groups = store.groups.values()
    for table, column, used, what in (
        ("rate", "curve", {group.curve for group in groups}, "curve"),
        ("fx_rate", "currency", {group.currency.code for group in groups}, "exchange rate"),
    ):
        latest = f"SELECT {column}, max(date) FROM {table} WHERE date <= ? AND {in_force()} GROUP BY 1"
        for name, day in store.rows(latest, str(last.end)):
            if name in used and date.fromisoformat(day) <= last.start - DAY:
                yield Item(
                    "check",
                    None,
                    f"The {name or 'discount'} {what} is stale: the close of {last.end} used that of {day}.",
                )
