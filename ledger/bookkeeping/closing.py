"""The close: measure, post and lock each period in turn, all or nothing."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from ledger.bookkeeping.checkpoints import Checkpoints
from ledger.bookkeeping.deriving import Derivation
from ledger.bookkeeping.executors import Executor, executor_for
from ledger.bookkeeping.knowledge import market_at
from ledger.bookkeeping.manual import UNDECIDED
from ledger.bookkeeping.posting import Poster
from ledger.bookkeeping.recording import Recorder
from ledger.bookkeeping.retranslation import foreign_balances, retranslations
from ledger.errors import LedgerError, Problems
from ledger.outcomes import CloseResult, preview
from ledger.store import chain
from ledger.store.creating import faults_in, store_book
from ledger.store.queries import listed
from ledger.store.store import Close, Store
from ledger.store.writing import ActionWriter, writing
from postings.configuration import read_book
from postings.events import OPENINGS
from postings.exchange import MissingRate
from postings.measurement.curves import Market, MissingInput
from postings.periods import DAY, Period

NAMED_IN_A_WARNING = 5


def close_through(
    store: Store, through: date, by: str | None, dry_run: bool, workers: int | None, cluster: str | None
) -> CloseResult:
    with writing(store, "close", by, dry_run, through=through.isoformat()) as writer:
        earlier, periods = store.closes(), _open_periods(store, through)
        if not periods:
            writer.keep = False
            last = earlier[-1] if earlier else None
            return CloseResult(
                None, [], 0, [_nothing_to_close(store, through, last)], last and seal_of(store, last.action_id)
            )
        with executor_for(workers, cluster) as executor:
            closer = Closer(writer, executor)
            market = market_at(store, writer.action_id)
            for period in periods:
                dates = {"period_start": period.start.isoformat(), "period_end": period.end.isoformat()}
                number = writer.add("period_close", action_id=writer.action_id, **dates)
                close = Close(number, writer.action_id, period.start, period.end)
                for book in store.books:
                    closer.close(book, close, earlier, market)
                earlier = [*earlier, close]
        notices = [*closer.finish(market), *_cautions(store, periods[-1].end)]
        return CloseResult(
            action=None if dry_run else writer.action_id,
            periods=[period.name for period in periods],
            entries=closer.poster.journal.count,
            notices=notices,
            seal=None if dry_run else writer.seal,
            preview=preview(store, closer.poster.journal.first) if dry_run else None,
        )


def add_book(store: Store, name: str, table: Mapping[str, Any], like: str | None, by: str | None) -> CloseResult:
    """Add a book, and take it through every import, reversal and close in the order in which they happened."""
    notices: list[str] = []
    with writing(store, "add-book", by, book=name) as writer:
        if name in (book.name for book in store.books.values()):
            raise LedgerError(f"There is already a book {name!r}. A book's policies cannot change: add another.")
        with faults_in("the new book"):
            book = store_book(
                writer, read_book(name, table, notices, store.books[store.book_id(like)] if like else None)
            )
        closer, closes = Closer(writer, Executor()), store.closes()
        spans = "SELECT action_id, min(first_id), max(last_id) FROM link WHERE table_name = 'event'"
        spans += " AND action_id IN (SELECT id FROM action WHERE kind IN ('import', 'reverse')) GROUP BY 1"
        for action, first, last in store.rows(spans).fetchall():
            closer.poster.post_events(book, range(first, last + 1), action)
        markets: dict[int, Market] = {}
        for number, close in enumerate(closes):
            if close.action_id not in markets:
                markets = {close.action_id: market_at(store, close.action_id)}
            closer.close(book, close, closes[:number], markets[close.action_id])
        notices += closer.finish(market_at(store, writer.action_id))
        if store.one("SELECT 1 FROM event WHERE book != ? AND close_id IS NULL AND reverses IS NULL", name):
            notices.append("Manual journals, and events that name another book, are not in the new book.")
        periods = [store.settings.calendar.containing(close.end).name for close in closes]
        return CloseResult(writer.action_id, periods, closer.poster.journal.count, notices, writer.seal)


def seal_of(store: Store, action: int) -> str:
    return chain.seal(*store.rows("SELECT id, hash FROM link WHERE action_id = ? ORDER BY id DESC", action).fetchone())


class Closer:
    """Closes books and periods within one action, and gathers all that is missing."""

    def __init__(self, writer: ActionWriter, executor: Executor) -> None:
        self.writer, self.store, self.executor = writer, writer.store, executor
        self.poster = Poster(writer)
        self.missing: dict[tuple[str, str], str] = {}
        self.warnings: dict[tuple[str, str], dict[str, None]] = {}
        self.measured = False
        self._checkpoints: dict[int, Checkpoints] = {}

    def close(self, book: int, close: Close, earlier: list[Close], market: Market) -> None:
        store, name = self.store, self.store.books[book].name
        checkpoints = self._checkpoints.get(book) or self._checkpoints.setdefault(book, Checkpoints(store, book))
        recorder = Recorder(self.writer, self.poster, book, close, market)
        derivation = Derivation(store, book, close, earlier)
        if self.missing:
            derivation.units = [u for u in derivation.units if not any((g.name, name) in self.missing for g in u)]
        for count, result in enumerate(derivation.results(checkpoints, market, self.executor)):
            if not count % 500:
                store.progress(f"Closing {close.end}, book {name}: {count:,} groups")
            self.measured = True
            for warning in result.warnings:
                self.warnings.setdefault((warning, name), {})[result.group.name] = None
            try:
                if result.missing:
                    raise MissingInput(result.missing)
                recorder.record(result.group, result.derived)
            except (MissingInput, MissingRate) as error:
                self.missing.setdefault((result.group.name, name), str(error))
        recorder.flush()
        self.poster.journal.finish()
        for group, balances in foreign_balances(store, book, close.end).items():
            try:
                found = retranslations(store, store.groups[group], balances, market.exchange, close.end)
                recorder.record(store.groups[group], list(found))
            except (MissingInput, MissingRate) as error:
                self.missing.setdefault((group, name), str(error))
        recorder.flush()
        self.poster.journal.finish()

    def finish(self, market: Market) -> list[str]:
        """Refuse if any group lacked something, and otherwise give the warnings."""
        books: dict[tuple[str, str], list[str]] = {}
        for (group, book), cause in sorted(self.missing.items()):
            books.setdefault((group, cause), []).append(book)
        problems = Problems(shown=len(books))
        for (group, cause), names in books.items():
            problems.add(f"Group {group} (book {', '.join(names)}): {cause}")
        problems.raise_any()
        notices = ["The ledger has no rates, so nothing is discounted on a curve."] * (
            self.measured and not market.curves
        )
        for (warning, book), groups in sorted(self.warnings.items()):
            more = f" and {len(groups) - NAMED_IN_A_WARNING:,} more" if len(groups) > NAMED_IN_A_WARNING else ""
            notices.append(f"Warning, book {book}: {warning} ({', '.join(list(groups)[:NAMED_IN_A_WARNING])}{more}).")
        return notices


def _cautions(store: Store, end: date) -> Iterator[str]:
    for (number,) in store.rows(f"SELECT id FROM manual_journal m WHERE date <= ? AND {UNDECIDED}", str(end)):
        yield f"Warning: manual journal {number} still waits for approval, so it will post late."
    if end > date.today():
        yield f"Warning: {end} is in the future. Whatever is dated up to then will post late."


def _open_periods(store: Store, through: date) -> list[Period]:
    calendar, closes = store.settings.calendar, store.closes()
    start = closes[-1].end + DAY if closes else _first_day(store)
    periods = calendar.between(start, through) if start else []
    return [period for period in periods if period.end <= through]


def _first_day(store: Store) -> date | None:
    """The first day with anything to measure or lock. A group that was moved in starts at its opening balances."""
    moved_in = (
        "SELECT group_name FROM event INDEXED BY event_openings"
        f" WHERE type BETWEEN 'opening_' AND 'opening_z' AND type IN {listed(OPENINGS)}"
    )
    opened = {name for (name,) in store.rows(moved_in)}
    days = [group.coverage_start for name, group in store.groups.items() if name not in opened]
    earliest = [store.one("SELECT min(date) FROM entry WHERE book_id = ?", book) for book in store.books]
    earliest += [store.one("SELECT min(date) FROM event WHERE group_name = ?", name) for name in opened]
    return min([*days, *(date.fromisoformat(day) for day in earliest if day)], default=None)


def _nothing_to_close(store: Store, through: date, last: Close | None) -> str:
    if last and through <= last.end:
        return f"The books are already closed through {last.end}."
    if not (start := last.end + DAY if last else _first_day(store)):
        return "The ledger has no groups or events yet, so there is nothing to close."
    return f"No open period ends by {through}. The next ends on {store.settings.calendar.containing(start).end}."
