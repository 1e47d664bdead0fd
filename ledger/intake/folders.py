"""The files that an import is given, by name or in folders."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from ledger.errors import Problems


def printable(name: str) -> str:
    """A file's name may hold bytes that are no text, and it has to be stored."""
    return name.encode("utf-8", "surrogateescape" if os.name == "posix" else "replace").decode("utf-8", "replace")


def files_in(folder: Path, problems: Problems, skip: Callable[[str, str], None]) -> list[Path]:
    """With those of its subfolders, and without hidden ones. `skip` is told the name of a folder left out, and why."""
    visited: set[Path] = set()

    def walk(inner: Path) -> Iterator[Path]:
        if inner.resolve() in visited:
            return
        visited.add(inner.resolve())
        if (inner / "manifest.sha256").exists() and (inner / "history.jsonl").exists():
            skip(printable(inner.name), "it is an audit pack")
            return
        try:
            entries = sorted(inner.iterdir(), key=lambda entry: entry.name)
        except OSError as error:
            problems.add(f"the folder cannot be read: {error.strerror}", printable(str(inner)))
            return
        for entry in entries:
            if not entry.name.startswith((".", "~$", "__MACOSX")):
                yield from walk(entry) if os.path.isdir(entry) else [entry]

    return list(walk(folder))
