"""The page in the browser. `create_app(path)` gives it as a WSGI application."""

from ledger.page.app import create_app

__all__ = ["create_app"]
