"""What went to the general ledger."""

from __future__ import annotations

from sqlalchemy import Index

from ledger.store.schema.base import (
    STRICT,
    Numbered,
    refers,
    words,
)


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
