"""An entry or an event, with its rule and its source row or workings. Also an amount that a close noted."""

from __future__ import annotations

import re
from datetime import date

from ledger.errors import LedgerError
from ledger.page.blocks import Block, Detail, Details, Page, Steps, TableCard
from ledger.page.page_request import NotFound, PageRequest
from ledger.reports.explain import Explanation, explain, find_event
from ledger.reports.explanation import LISTED, shortened
from ledger.reports.table import Cell
from ledger.store.queries import entry_id
from ledger.store.store import Close
from postings.events import FUTURE_PREMIUMS

PROVENANCE = ("source", "file sha256", "prepared", "approved", "recorded")
EVENTS = ("reverses", "reversed by", "curve")
# For each kind of memorandum, how a close finds it and the kinds of estimate that it reads.
NOTED = {
    "premium_written": (
        "All premiums received and still expected, less what earlier closes noted as written.",
        "premium",
    ),
    "premium_due": (
        "Premiums written, less those due after this date, less what earlier closes noted as due.",
        "premium",
    ),
    FUTURE_PREMIUMS: ("The value at this date of the premiums that are still expected.", "premium"),
    "new_premiums": ("The present value of the new contracts' premiums, when first recognised.", "premium"),
    "new_claims": (
        "The present value of the new contracts' claims, expenses and investment components, when first recognised.",
        "claims expenses investment",
    ),
    "new_acquisition_costs": (
        "The present value of the new contracts' acquisition costs, when first recognised.",
        "acquisition",
    ),
}


def entry(request: PageRequest) -> Page:
    store, number = request.store, _number(request, "J")
    if not (book := store.one("SELECT book_id FROM entry WHERE id = ?", number)):
        raise NotFound(f"There is no entry {request.query['id']!r}. The journal's search finds an id.")
    # Written in full, so that an event whose own id looks like an entry's is not taken for it.
    found = explain(store, f"entry:J{number:015}", store.books[book].name, _most_rows(request))
    return _explained(request, found, f"Entry {entry_id(number)}", f"Book {store.books[book].name}. {found.title}")


def event(request: PageRequest) -> Page:
    text = request.needed("id")
    try:
        find_event(request.store, text)
    except LedgerError:
        raise NotFound(f"There is no event {text!r}. The journal's search finds an id.") from None
    found = explain(request.store, text, most=_most_rows(request))
    return _explained(request, found, f"Event {found.event}", str(found.about["type"]))


def _number(request: PageRequest, letter: str) -> int:
    found = re.fullmatch(f"{letter}?([0-9]{{1,15}})", request.needed("id"), re.IGNORECASE)
    return int(found[1]) if found else 0


def _detail(request: PageRequest, name: str, value: Cell) -> Detail:
    href = request.link("/event", id=value) if name in EVENTS else None
    href = request.link("/group", group=value, portfolio=None) if name == "group" else href
    label = "File SHA-256" if name == "file sha256" else name[0].upper() + name[1:].replace("_", " ")
    return Detail(label, value, href)


def _explained(request: PageRequest, found: Explanation, title: str, subtitle: str) -> Page:
    own = [Detail("Id", found.event, request.link("/event", id=found.event) if request.path == "/entry" else None)]
    own += [_detail(request, name, value) for name, value in found.about.items() if name not in PROVENANCE]
    origin = [_detail(request, name, found.about[name]) for name in PROVENANCE if name in found.about]
    blocks: list[Block] = [
        Details("Event", own),
        Details("Source row" if "file sha256" in found.about else "Source", origin),
    ]
    blocks += [Steps("Workings", found.formula)] * bool(found.formula)
    blocks += [TableCard(table, empty="There are none.") for table in found.tables]
    return Page(title, subtitle, blocks, filtered=False)


def memorandum(request: PageRequest) -> Page:
    from ledger.reports.workings import estimates_table, facts_table

    store, number = request.store, _number(request, "M")
    row = store.records(
        "SELECT m.*, period_start, period_end, c.action_id AS closed_by, actor, at FROM memorandum m"
        " JOIN period_close c ON c.id = close_id JOIN action a ON a.id = m.action_id WHERE m.id = ?",
        number,
    ).fetchone()
    if not row:
        raise NotFound(f"There is no memorandum {request.query['id']!r}.")
    group, home = store.versions[row["group_id"]], store.settings.currency
    close = Close(row["close_id"], row["closed_by"], *map(date.fromisoformat, (row["period_start"], row["period_end"])))
    about: dict[str, Cell] = {"date": row["date"], "group": group.name, "kind": row["kind"]}
    about |= {f"amount in {group.currency.code}": group.currency.decimal(row["original"])}
    about |= {f"amount in {home.code}": home.decimal(row["amount"])}
    origin = [
        Detail("Source", f"close of {close.end}"),
        Detail("Recorded", f"by {row['actor']} at {row['at']} (action {row['action_id']})"),
    ]
    words, kinds = NOTED[row["kind"]]
    most = _most_rows(request)
    tables = [
        estimates_table(store, group, close, kinds, most),
        facts_table(store, group, close, row["book_id"], kinds, most),
    ]
    blocks: list[Block] = [
        Details("Memorandum", [_detail(request, *pair) for pair in about.items()]),
        Details("Source", origin),
        Steps("Workings", [words, "It moves no account."]),
        *(TableCard(shortened(table, most)) for table in tables if table.rows),
    ]
    return Page(f"Memorandum M{number}", f"Book {store.books[row['book_id']].name}", blocks, filtered=False)


def _most_rows(request: PageRequest) -> int | None:
    """A download has every row of the workings, so that a total can be added up again."""
    return None if request.downloading else LISTED
