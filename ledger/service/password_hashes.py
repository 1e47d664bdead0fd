"""Hashing a password with Argon2, and checking one."""

from __future__ import annotations

import secrets
import unicodedata
from contextlib import suppress
from functools import cache

from ledger.errors import LedgerError

SHORTEST_PASSWORD = 8
LONGEST_PASSWORD = 1_000


def hash_of(password: str) -> str:
    from argon2 import PasswordHasher

    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise LedgerError(f"A password needs from {SHORTEST_PASSWORD} to {LONGEST_PASSWORD:,} characters.")
    return PasswordHasher().hash(_as_typed(password))


def is_right(password: str, hashed: str | None) -> bool:
    """With no hash it takes as long as for a wrong password, so that the time does not tell who is a user."""
    from argon2 import PasswordHasher
    from argon2.exceptions import InvalidHashError, VerificationError

    with suppress(VerificationError, InvalidHashError):
        return PasswordHasher().verify(hashed or _hash_of_nothing_known(), _as_typed(password))
    return False


def _as_typed(password: str) -> bytes:
    """Keyboards spell an accented letter in different ways."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


@cache
def _hash_of_nothing_known() -> str:
    return hash_of(secrets.token_hex(16))
