"""The tables of a ledger file. Dates are ISO text, and money is whole minor units."""

from __future__ import annotations

from typing import Any

from sqlalchemy import Index, LargeBinary, MetaData, Text, text
from sqlalchemy.dialects import sqlite
from sqlalchemy.schema import CreateIndex, CreateTable
from sqlmodel import Field, SQLModel

STRICT = {"sqlite_strict": True}
CLUSTERED = STRICT | {"sqlite_with_rowid": False}


def words(**options: Any) -> Any:
    """A STRICT table takes TEXT, where SQLModel would write VARCHAR."""
    return Field(sa_type=Text, **options)


def refers(table: str, **options: Any) -> Any:
    return Field(foreign_key=f"{table}.id", **options)


class Record(SQLModel):
    # Our own metadata, so that a program with SQLModel tables of its own can use the ledger.
    metadata = MetaData()
    __table_args__: Any = STRICT


class Numbered(Record):
    id: int = Field(primary_key=True)


class Imported(Numbered):
    source_id: int = refers("source")
    row: int
    extra: str | None = words()


class Action(Numbered, table=True):
    """One command that wrote to the ledger: who ran it, when (UTC), and why."""

    kind: str = words()
    actor: str = words()
    at: str = words()
    detail: str = words()


class Setting(Numbered, table=True):
    name: str = words(unique=True)
    value: str = words()


class Account(Numbered, table=True):
    code: str = words(unique=True)
    key: str = words(unique=True)
    name: str = words()
    type: str = words()
    normal_side: str = words()
    line: str = words()
    description: str = words()


class Rule(Numbered, table=True):
    event: str = words()
    component: str = words()
    role: str = words()
    conditions: str = words()
    legs: str = words()


class Book(Numbered, table=True):
    action_id: int = refers("action")
    name: str = words(unique=True)
    preset: str = words()
    policies: str = words()
    portfolios: str = words()


class Source(Numbered, table=True):
    """One table of one imported file."""

    action_id: int = refers("action")
    name: str = words()
    sha256: str = words()
    kind: str = words()


class Withdrawal(Numbered, table=True):
    """A source whose import was reversed."""

    action_id: int = refers("action")
    source_id: int = refers("source", unique=True)


class ContractGroup(Imported, table=True):
    """A version of a group. The latest of a name is in force."""

    __tablename__ = "contract_group"
    name: str = words()
    portfolio: str = words()
    coverage_start: str = words()
    coverage_end: str = words()
    currency: str = words()
    digits: int
    role: str = words()
    pattern: str = words()
    curve: str = words()
    underlying: str = words()
    recovery_share: str = words()


class Estimate(Imported, table=True):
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


class Rate(Imported, table=True):
    curve: str = words()
    date: str = words()
    term: str = words()
    rate: str = words()
    compounding: str = words()


class PatternPoint(Imported, table=True):
    __tablename__ = "pattern_point"
    pattern: str = words()
    months: str = words()
    share: str = words()


class FxRate(Imported, table=True):
    __tablename__ = "fx_rate"
    currency: str = words()
    date: str = words()
    rate: str = words()


class PeriodClose(Numbered, table=True):
    __tablename__ = "period_close"
    action_id: int = refers("action")
    period_start: str = words()
    period_end: str = words()


class Reopening(Numbered, table=True):
    action_id: int = refers("action")
    close_id: int = refers("period_close", unique=True)


class ManualJournal(Numbered, table=True):
    """A journal as prepared. Its approval is the event `journal:<id>`."""

    __tablename__ = "manual_journal"
    action_id: int = refers("action")
    date: str = words()
    group_name: str | None = words()
    book: str = words()
    reason: str = words()
    lines: str = words()


def _where(name: str, condition: str, *columns: str, unique: bool = False) -> Index:
    return Index(name, *columns, unique=unique, sqlite_where=text(condition))


class Event(Numbered, table=True):
    """A fact, a measurement, a new curve, a manual journal or a reversal. Amounts are in the group's currency."""

    __table_args__ = (
        Index("event_by_ref", "ref", "version", unique=True),
        Index("event_by_group", "group_name", "date"),
        _where("event_by_claim", "claim IS NOT NULL", "group_name", "claim"),
        _where("event_reversed_once", "reverses IS NOT NULL", "reverses", unique=True),
        _where("event_late", "posted IS NOT NULL", "posted"),
        _where("event_reserves", "type = 'reserve_set'", "group_name", "claim"),
        _where("event_openings", "type BETWEEN 'opening_' AND 'opening_z'", "group_name"),
        STRICT,
    )
    action_id: int
    ref: str = words()  # the id that users see
    version: int  # above 0 when an id comes again after its import was reversed
    date: str = words()
    posted: str | None = words()  # the first open day, if the date was in a closed period
    group_name: str | None = words()
    type: str = words()
    amount: int
    risk: int | None
    discount: int | None
    due: str | None = words()
    claim: str | None = words()
    component: str | None = words()
    policy: str | None = words()
    coverage_start: str | None = words()
    coverage_end: str | None = words()
    incurred: str | None = words()
    book: str | None = words()
    memo: str | None = words()
    extra: str | None = words()
    source_id: int | None
    row: int | None
    reverses: int | None  # the event that this one undoes
    cause: int | None  # the change of curve behind a rate effect
    close_id: int | None  # the close that derived it
    workings: str | None = words()


class Entry(Numbered, table=True):
    __table_args__ = (
        Index("entry_by_event", "event_id"),
        Index("entry_by_date", "book_id", "date"),
        _where("entry_reversed_once", "reverses IS NOT NULL", "reverses", unique=True),
        STRICT,
    )
    action_id: int
    event_id: int = refers("event")
    book_id: int
    group_id: int  # 0 for a manual journal without a group
    date: str = words()
    rule_id: int
    fx_rate: str | None = words()
    reverses: int | None


class Line(Record, table=True):
    __table_args__ = CLUSTERED
    entry_id: int = refers("entry", primary_key=True)
    number: int = Field(primary_key=True)
    account: str = words()
    amount: int  # in the ledger's currency; debits are positive
    original: int | None  # in the group's currency, if that differs


class Memorandum(Numbered, table=True):
    """A figure that a close derives for the reports and that moves no account."""

    __table_args__ = (Index("memorandum_by_group", "group_id", "date"), STRICT)
    action_id: int
    close_id: int
    book_id: int
    group_id: int
    date: str = words()
    kind: str = words()
    amount: int
    original: int


class Batch(Numbered, table=True):
    """One export to a general ledger, with all that is needed to write it again."""

    action_id: int = refers("action")
    book_id: int = refers("book")
    format: str = words()
    settings: str = words()
    entries: int
    debits: int
    credits: int
    files: str = words()


class BatchRange(Numbered, table=True):
    """What a batch took from one day: all of its book's entries with that date, from one number to another."""

    __tablename__ = "batch_range"
    __table_args__ = (
        Index("batch_range_by_day", "book_id", "date", "last_entry", unique=True),
        Index("batch_range_by_batch", "batch_id"),
        STRICT,
    )
    batch_id: int = refers("batch")
    book_id: int
    date: str = words()
    first_entry: int
    last_entry: int


class Link(Numbered, table=True):
    """One link of the hash chain: a run of rows in one table."""

    action_id: int
    table_name: str = words()
    columns: str = words()
    first_id: int
    last_id: int
    digest: str = words()
    hash: str = words()
    row_checks: bytes = Field(sa_type=LargeBinary)  # a CRC-32 for each row, only to say which one changed


class GroupTotal(Record, table=True):
    """The lines, added up. With the action in the key, any earlier state of the ledger can be read."""

    __tablename__ = "group_total"
    __table_args__ = CLUSTERED
    book_id: int = Field(primary_key=True)
    month: str = words(primary_key=True)
    group_id: int = Field(primary_key=True)
    account: str = words(primary_key=True)
    rule_id: int = Field(primary_key=True)
    action_id: int = Field(primary_key=True)
    debit: int
    credit: int
    original: int
    lines: int


class PortfolioTotal(Record, table=True):
    __tablename__ = "portfolio_total"
    __table_args__ = CLUSTERED
    book_id: int = Field(primary_key=True)
    month: str = words(primary_key=True)
    portfolio: str = words(primary_key=True)
    role: str = words(primary_key=True)
    account: str = words(primary_key=True)
    rule_id: int = Field(primary_key=True)
    action_id: int = Field(primary_key=True)
    debit: int
    credit: int
    lines: int


class Checkpoint(Numbered, table=True):
    """Where a group's measurement stood at a period end. It only saves time: a close can rebuild it from the facts."""

    book_id: int
    close_id: int  # the close that wrote it
    period_end: str = words()
    group_id: int
    finished: int
    schedule_id: int | None
    state: bytes = Field(sa_type=LargeBinary)


class CheckpointSchedule(Numbered, table=True):
    """The estimates in force, kept apart from the checkpoints because they seldom change."""

    __tablename__ = "checkpoint_schedule"
    schedule: bytes = Field(sa_type=LargeBinary)


def statements() -> list[str]:
    """The SQL that creates every table and index."""
    tables = Record.metadata.sorted_tables
    indexes = sorted((index for table in tables for index in table.indexes), key=lambda index: str(index.name))
    ddl: list[Any] = [*map(CreateTable, tables), *map(CreateIndex, indexes)]
    return [str(statement.compile(dialect=sqlite.dialect())) for statement in ddl]
