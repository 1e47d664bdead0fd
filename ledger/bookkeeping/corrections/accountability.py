"""Who made a correction, and why."""

from __future__ import annotations

from ledger.errors import LedgerError


def required(what: str, text: str | None) -> str:
    if not text or not text.strip():
        raise LedgerError(f"Give {what}. It is kept for the auditors.")
    return text.strip()


def same_person(one: str, other: str) -> bool:
    return one.casefold().split() == other.casefold().split()
