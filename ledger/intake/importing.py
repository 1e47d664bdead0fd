"""An import: every table checked, stored and posted in one action, or nothing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from ledger.bookkeeping.posting import Poster
from ledger.errors import Problems
from ledger.intake.rows import assumptions
from ledger.intake.rows.event_clashes import clashes
from ledger.intake.rows.events import EventRows
from ledger.intake.rows.groups import check_treaties, take_groups
from ledger.intake.rows.receipt import Receipt
from ledger.intake.tables import InputTable
from ledger.outcomes import ImportResult, preview
from ledger.store.queries import affected_events, exchange_rates, listed, place_of, standing
from ledger.store.store import Store
from ledger.store.writing import Writer, writing
from postings.events import FACTS


def import_tables(
    store: Store,
    tables: Sequence[InputTable],
    problems: Problems,
    notices: list[str],
    *,
    by: str | None,
    dry_run: bool,
    amend: bool,
) -> ImportResult:
    tables = sorted(tables, key=lambda table: (table.name, table.sha256))
    with writing(store, "import", by, dry_run, files=[table.name for table in tables]) as writer:
        receipts: list[Receipt] = []

        def each(kind: str) -> Iterator[Receipt]:
            for table in tables:
                if table.kind == kind:
                    receipts.append(Receipt(writer, table, problems))
                    yield receipts[-1]

        first_event = writer.next_id("event")
        amended = [name for receipt in each("groups") for name in take_groups(receipt, amend)]
        if receipts:
            check_treaties(store, problems)
        new_rates = [found for receipt in each("fx") for found in assumptions.take_exchange_rates(receipt).items()]
        _take_assumptions(each("rates"), each("patterns"), each("estimates"))
        for receipt in each("events"):
            rows = EventRows(receipt, exchange_rates(store))
            for chunk in receipt.chunks():
                rows.take(chunk)
        _check_openings(writer, problems)
        notices += clashes(store, first_event, problems)
        notices += [notice for receipt in receipts for notice in receipt.notices()]
        problems.raise_any()

        poster = Poster(writer)
        poster.repost(affected_events(store, amended, new_rates, first_event))
        if poster.journal.count:
            notices.append("Earlier events were posted again, for an amended group or a new exchange rate.")
        for book, held in store.books.items():
            store.progress(f"Posting to {held.name}")
            poster.post_events(book, range(first_event, writer.next_id("event")))
        added: Counter[str] = Counter()
        for receipt in receipts:
            added[receipt.table.kind] += receipt.added
        notices += _unused_portfolios(store) if added["groups"] else []
        writer.keep = writer.keep and any(added.values())
        return ImportResult(
            action=writer.action_id if writer.keep else None,
            added=dict(+added),
            skipped=sum(receipt.skipped for receipt in receipts),
            late=sum(receipt.late for receipt in receipts),
            entries=poster.journal.count,
            notices=notices,
            preview=preview(store, poster.journal.first) if dry_run else None,
        )


def _take_assumptions(rates: Iterator[Receipt], patterns: Iterator[Receipt], estimates: Iterator[Receipt]) -> None:
    for receipt in rates:
        assumptions.take_rates(receipt)
    taken = []
    for receipt in patterns:
        assumptions.take_patterns(receipt)
        taken.append(receipt)
    for receipt in taken:
        for row, cause in assumptions.pattern_faults(receipt):
            receipt.fault(row, "share", cause)
    for receipt in estimates:
        assumptions.take_estimates(receipt)


def _check_openings(writer: Writer, problems: Problems) -> None:
    """Opening balances stand for a group's whole past, so they share one date and nothing comes before them."""
    store = writer.store
    openings = store.rows(
        "SELECT group_name, min(date), max(date) FROM event e INDEXED BY event_openings"
        f" WHERE type BETWEEN 'opening_' AND 'opening_z' AND close_id IS NULL AND {standing()} GROUP BY 1"
    )
    for name, first, last in openings.fetchall():
        wrong = store.rows(
            f"SELECT ref, source_id, row FROM event e WHERE group_name = ? AND date < ? AND {standing()}"
            f" AND close_id IS NULL AND (type IN {listed(FACTS)} OR type BETWEEN 'opening_' AND 'opening_z')",
            name,
            last,
        ).fetchone()
        if wrong:
            cause = f"{name} has opening balances on {last}, so {wrong[0]!r} cannot be dated before that"
            cause += ". A group's opening balances all take one date." if first != last else ""
            problems.add(cause, place_of(store, wrong[1], wrong[2]), column="date")


def _unused_portfolios(store: Store) -> list[str]:
    """A misspelt portfolio would quietly leave its groups on the book's own policies."""
    used = {group.portfolio for group in store.groups.values()}
    return [
        f"The book {book.name} has policies for the portfolio {name!r}, which no group is in yet."
        for book in store.books.values()
        for name in book.portfolios
        if name not in used
    ]
