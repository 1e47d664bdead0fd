"""Standard output that never makes a command wait, so that a pager or a stalled pipe cannot hold the ledger."""

from __future__ import annotations

import io
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from threading import Condition, Thread
from typing import IO, Any

IN_MEMORY_BYTES = 1 << 20
PIECE_BYTES = 1 << 16


class Relay(io.RawIOBase):
    """Takes bytes as fast as they come, into a temporary file. A thread passes them on as fast as they are taken."""

    def __init__(self, target: IO[bytes], cleanup: ExitStack) -> None:
        self._target, self._cleanup = target, cleanup
        self._spool: IO[bytes] = io.BytesIO()
        self._changed = Condition()
        self._received = self._passed = 0
        self._ended = False
        self._failure: OSError | None = None
        self._thread = Thread(target=self._pass_on, daemon=True)
        self._thread.start()

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._target.isatty()

    def write(self, data: Any) -> int:
        with self._changed:
            if self._failure:
                raise self._failure
            if not self._ended:
                self._spool.seek(self._received)
                self._received += self._spool.write(data)
                self._changed.notify()
                if self._received > IN_MEMORY_BYTES and isinstance(self._spool, io.BytesIO):
                    self._spool = self._on_disk(self._spool.getvalue())
        return len(data)

    def _on_disk(self, received: bytes) -> IO[bytes]:
        # Imported here, as a statement is short and should start without it.
        from tempfile import TemporaryFile

        spool = self._cleanup.enter_context(TemporaryFile())  # noqa: SIM115
        spool.write(received)
        return spool

    def finish(self) -> None:
        """Wait until the reader has taken everything."""
        with self._changed:
            self._ended = True
            self._changed.notify()
        self._thread.join()
        if self._failure:
            raise self._failure

    def abandon(self) -> None:
        """Drop what has not been passed on, and whatever else comes."""
        with self._changed:
            self._ended, self._failure, self._received = True, None, self._passed
            self._changed.notify()

    def _pass_on(self) -> None:
        try:
            while piece := self._next_piece():
                while piece:
                    piece = piece[self._target.write(piece) or 0 :]
        except OSError as error:
            self._failure = error

    def _next_piece(self) -> bytes:
        with self._changed:
            self._changed.wait_for(lambda: self._ended or self._passed < self._received)
            if self._passed == self._received:
                return b""
            self._spool.seek(self._passed)
            piece = self._spool.read(PIECE_BYTES)
            self._passed += len(piece)
            return piece


@contextmanager
def relayed_output() -> Iterator[None]:
    """Open the ledger inside this block. The wait for a slow reader then comes after it is let go."""
    if not isinstance(sys.stdout, io.TextIOWrapper):
        yield
        return
    sys.stdout.flush()
    # The unbuffered stream has no lock, which a thread that is still waiting would hold when Python exits.
    target: Any = getattr(sys.stdout.buffer, "raw", sys.stdout.buffer)
    with ExitStack() as cleanup:
        relay = Relay(target, cleanup)
        stream = io.TextIOWrapper(io.BufferedWriter(relay, PIECE_BYTES), "utf-8", "backslashreplace")
        try:
            with redirect_stdout(stream):
                yield
        except Exception:
            # What was printed before a refusal still goes out. After Ctrl+C, nothing more does.
            with suppress(OSError):
                stream.flush()
                relay.finish()
            raise
        else:
            stream.flush()
            relay.finish()
        finally:
            relay.abandon()
