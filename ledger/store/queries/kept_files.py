"""Uploaded files, by their hash."""

from __future__ import annotations

from collections.abc import Iterator
from hashlib import sha256
from typing import NamedTuple

from ledger.store.store import Store


class StoredFile(NamedTuple):
    action: int
    kind: str  # of the action
    name: str
    sha256: str
    size: int


def stored_files(store: Store) -> list[StoredFile]:
    """Oldest first."""
    rows = store.rows(
        "SELECT a.id, kind, name, sha256, size FROM kept_file k JOIN action a ON a.id = k.action_id ORDER BY k.id"
    )
    return [StoredFile(*row) for row in rows]


def is_stored(store: Store, digest: str) -> bool:
    return bool(store.one("SELECT 1 FROM file_content WHERE sha256 = ?", digest))


def intact_content(store: Store, digest: str) -> bytes | None:
    """None if the bytes are missing, or are not those that the hash names."""
    content: bytes | None = store.one("SELECT content FROM file_content WHERE sha256 = ?", digest)
    return content if content is not None and sha256(content).hexdigest() == digest else None


def altered_files(store: Store) -> Iterator[str]:
    for file in {file.sha256: file for file in stored_files(store)}.values():
        if intact_content(store, file.sha256) is None:
            yield f"The kept file {file.name!r}, of action {file.action}, was altered or deleted."
