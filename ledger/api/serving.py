"""The method that serves the review page."""

from __future__ import annotations

from collections.abc import Callable

from ledger.api.base import Base


class Serving(Base):
    def serve(self, port: int = 8000, *, on_ready: Callable[[str], object] | None = None) -> None:
        """Serve the read-only page to this computer until interrupted.

        `on_ready` is given the address once it answers. Port 0 takes any free port.
        """
        from ledger.page.server import serve

        serve(self.path, port, on_ready)
