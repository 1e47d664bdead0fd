"""The ids that the ledger makes up for its own records."""

from __future__ import annotations


def entry_id(number: int) -> str:
    """How users see an entry's number."""
    return f"J{number}"


def close_refs(close: int) -> tuple[str, str]:
    """What the ids of a close's events start with, and the first text that sorts after them all."""
    return f"close:{close}:", f"close:{close};"


def curve_ref(curve: str, day: str) -> str:
    return f"curve:{curve}:{day}" if curve else f"curve:{day}"
