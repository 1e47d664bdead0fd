"""Reading a configuration, chart, rules or profile file, and naming it in whatever is wrong."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from chart_of_accounts import DataError
from ledger.errors import InputError, Problem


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
