"""Speaking to the person at the terminal. Names come from users' files, so no control character gets through."""

from __future__ import annotations

import io
import sys
import time
from collections.abc import Iterable
from typing import TextIO

import click

from ledger.output.text import printable

PROGRESS_WIDTH = 78


def harmless(text: str) -> str:
    """The text with its lines, and with nothing that could move the cursor or instruct the terminal."""
    return "\n".join(map(printable, text.split("\n")))


def tell(text: str, *, aside: bool = False) -> None:
    """Print a message. One that is `aside` goes to the error stream, so that it stays out of piped data."""
    click.echo(harmless(text), err=aside)  # noqa: TID251


def say(notices: Iterable[str]) -> None:
    for notice in notices:
        tell(notice, aside=True)


def quoted(word: object) -> str:
    """A word as it must be typed in a command that we suggest."""
    return f'"{word}"' if " " in str(word) else str(word)


class Screen(io.StringIO):
    """For data that is shown on a terminal. In a file or a pipe, CSV and JSON keep every character."""

    def __init__(self, terminal: TextIO) -> None:
        super().__init__()
        self._terminal = terminal

    def write(self, text: str) -> int:
        return self._terminal.write(harmless(text.replace("\r\n", "\n")))


class Progress:
    """One line on a terminal, which appears only once the work has taken a moment."""

    def __init__(self) -> None:
        self.due, self.width = time.monotonic() + 0.5, 0

    def show(self, message: str) -> None:
        if time.monotonic() > self.due and sys.stderr.isatty():
            line = printable(message)[:PROGRESS_WIDTH]
            self._draw(line.ljust(self.width))
            self.due, self.width = time.monotonic() + 0.1, len(line)

    def clear(self) -> None:
        if self.width:
            self._draw(" " * self.width + "\r")
            self.width = 0

    def _draw(self, line: str) -> None:
        sys.stderr.write(f"\r{line}")
        sys.stderr.flush()
