"""Making a new ledger from a configuration, a chart and rules."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from chart_of_accounts import DataError
from chart_of_accounts.chart import STANDARD_CHART, Account, read_chart
from ledger.errors import InputError, Problem
from ledger.store import database
from ledger.store.guards import GUARDS
from ledger.store.layout import SCHEMA_SQL
from ledger.store.store import Store
from ledger.store.writing import ActionWriter, as_json, writing
from postings.configuration import Book, read_configuration
from postings.rules import STANDARD_RULES, read_rules


@contextmanager
def faults_in(name: object) -> Iterator[None]:
    """Name the file in whatever is wrong with it."""
    try:
        yield
    except DataError as error:
        raise InputError(Problem(cause, str(name), row, column) for row, column, cause in error.faults) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError([Problem(f"this is not valid TOML: {error}", str(name))]) from None
    except RecursionError:
        raise InputError([Problem("this is nested too deeply to be read", str(name))]) from None
    except OSError as error:
        raise InputError([Problem(f"cannot be read: {error.strerror}", str(name))]) from None
    except ValueError as error:
        raise InputError([Problem(f"cannot be read: {error}", str(name))]) from None


def read_text(path: Path) -> str:
    """A small text file, as Notepad and Excel save them."""
    data = path.read_bytes()
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return data.decode("utf-16")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise ValueError("it is not UTF-8 text. Save it as UTF-8.") from None


def read_toml(path: Path) -> dict[str, Any]:
    with faults_in(path):
        return tomllib.loads(read_text(path))


def create(
    path: Path, config: Path | Mapping[str, Any], chart_file: Path | None, rules_file: Path | None, by: str | None
) -> list[str]:
    """Check everything, then write the file. Gives the notices."""
    notices: list[str] = []
    document, folder = (read_toml(config), config.parent) if isinstance(config, Path) else (config, Path())
    with faults_in(config if isinstance(config, Path) else "configuration"):
        settings, books = read_configuration(document, notices)
    chart_file = chart_file or (folder / document["chart"] if "chart" in document else STANDARD_CHART)
    rules_file = rules_file or (folder / document["rules"] if "rules" in document else STANDARD_RULES)
    with faults_in(chart_file):
        chart = read_chart(read_text(chart_file))
    with faults_in(rules_file):
        rules = read_rules(read_toml(rules_file), chart)
    held = {
        "name": settings.name,
        "currency": settings.currency.code,
        "digits": str(settings.currency.digits),
        "period": settings.calendar.period,
        "fiscal_year_start": str(settings.calendar.first_month),
        "day_count": settings.day_count,
    }
    with database.plain_errors(path), database.new_file(path, replace=False) as partial:
        store = Store(partial)
        with closing(store.db):
            _lay_out(store)
            with writing(store, "init", by) as writer:
                writer.add_columns("setting", {"name": list(held), "value": list(held.values())})
                writer.add_columns("account", dict(zip(Account._fields, zip(*chart, strict=True), strict=True)))
                rows = [(*rule[:4], as_json(rule.when), as_json(rule.legs)) for rule in rules.by_id.values()]
                writer.append("rule", ("id", "event", "component", "role", "conditions", "legs"), rows)
                for book in books:
                    store_book(writer, book)
    return notices


def store_book(writer: ActionWriter, book: Book) -> int:
    """Keep every policy's value, so that a later change to a preset cannot move a stored ledger."""
    number = writer.add(
        "book",
        action_id=writer.action_id,
        name=book.name,
        preset=book.preset,
        policies=as_json(book.policies._asdict()),
        portfolios=as_json({name: policies._asdict() for name, policies in book.portfolios.items()}),
    )
    writer.store.forget()
    return number


def _lay_out(store: Store) -> None:
    marks = [f"PRAGMA application_id = {database.APPLICATION_ID}", f"PRAGMA user_version = {database.FORMAT_VERSION}"]
    tables = SCHEMA_SQL.read_text(encoding="utf-8")
    store.db.executescript(";\n".join(["BEGIN", *marks, tables, *GUARDS.values(), "COMMIT"]))
