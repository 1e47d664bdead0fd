"""Imported files."""

from __future__ import annotations

from ledger.store.schema.base import (
    Numbered,
    refers,
    words,
)


class Source(Numbered, table=True):
    """One table of one imported file."""

    action_id: int = refers("action")
    name: str = words()
    sha256: str = words()
    kind: str = words()
    mapping_sha256: str | None = words()  # of the mapping that read it


class Withdrawal(Numbered, table=True):
    """A source whose import was reversed."""

    action_id: int = refers("action")
    source_id: int = refers("source", unique=True)
