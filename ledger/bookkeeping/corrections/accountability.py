"""Who made a correction, and why."""

from __future__ import annotations

import unicodedata

from ledger.errors import LedgerError


def required(what: str, text: str | None) -> str:
    if not text or not text.strip():
        raise LedgerError(f"Give {what}. It is kept for the auditors.")
    return text.strip()


def name_key(name: str) -> str:
    """Capitals and spacing do not make another person."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def same_person(one: str, other: str) -> bool:
    return name_key(one) == name_key(other)
