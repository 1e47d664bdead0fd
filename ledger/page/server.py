"""Running the page on this computer alone."""

from __future__ import annotations

import errno
import socket
from collections.abc import Callable
from pathlib import Path

from waitress.server import create_server

from ledger.errors import LedgerError
from ledger.page.app import create_app

LOOPBACK = "127.0.0.1"
THREADS = 8


def serve(path: Path, port: int, on_ready: Callable[[str], object] | None) -> None:
    with _listen(port) as listener:
        server = create_server(create_app(path), sockets=[listener], threads=THREADS, ident="subledger")
        try:
            if on_ready:
                on_ready(f"http://{LOOPBACK}:{listener.getsockname()[1]}/")
            server.run()
        finally:
            server.close()


def _listen(port: int) -> socket.socket:
    """Our own socket, because on Windows that of waitress would share a port that is in use."""
    try:
        return socket.create_server((LOOPBACK, port))
    except OverflowError:
        raise LedgerError(f"{port} is not a port. Choose one from 1024 to 65535.") from None
    except OSError as error:
        why = "is in use by another program" if error.errno == errno.EADDRINUSE else "cannot be opened"
        raise LedgerError(f"Port {port} {why}. Choose another with --port, or 0 for any that is free.") from error
