"""The Flask application: its guards, its routes and its error pages."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from flask import Flask, Response, make_response, render_template, request
from werkzeug.exceptions import HTTPException

from ledger.errors import LedgerBusy, LedgerError
from ledger.page import navigation
from ledger.page.blocks import Notice, Page
from ledger.page.downloads import download
from ledger.page.drawn_tables import draw, shown
from ledger.page.page_request import NotFound, PageRequest
from ledger.page.views import accounts, entry, figure, groups, journal, overview, statements
from ledger.store.store import Store

WAIT_SECONDS = 1.0
RETRY_SECONDS = 5
# Any other name could be a web site's own, pointed at this computer to read the ledger.
HOSTS = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?", re.IGNORECASE)
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none';"
        " frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
ROUTES: dict[str, Callable[..., Page]] = {
    "/": overview.overview,
    "/reports/<name>": statements.report,
    "/reports": statements.every_report,
    "/compare": statements.comparison,
    "/figure": figure.figure,
    "/journal": journal.journal,
    "/accounts": accounts.chart,
    "/account": accounts.account,
    "/entry": entry.entry,
    "/event": entry.event,
    "/memorandum": entry.memorandum,
    "/groups": groups.listing,
    "/group": groups.group,
    "/log": overview.actions,
}
TROUBLES = {
    400: "That cannot be shown",
    404: "Not found",
    405: "This page only reads",
    500: "Something went wrong",
    503: "The ledger is busy",
}
REFUSALS = {
    404: "There is no page at this address.",
    405: "Nothing can be changed from here. Use the `subledger` command to import, close or correct.",
    500: "The ledger is unchanged. The terminal that runs `subledger serve` has the details.",
}


def create_app(path: str | os.PathLike[str]) -> Flask:
    """The page for one ledger file, which each request opens read-only."""
    ledger = Path(path).absolute()
    app = Flask(__name__)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.globals.update(draw=draw, shown=shown, zip=zip)
    app.before_request(_guard)
    app.after_request(_protect)
    app.register_error_handler(HTTPException, _refuse)
    for rule, view in ROUTES.items():
        app.add_url_rule(rule, rule, partial(_answer, ledger, view))
    return app


def _guard() -> Response | None:
    if not HOSTS.fullmatch(request.environ.get("HTTP_HOST", "")):
        return Response("This page answers only at 127.0.0.1 or localhost.\n", 400, mimetype="text/plain")
    if request.method not in ("GET", "HEAD"):
        refusal = _trouble(405, REFUSALS[405])
        refusal.headers["Allow"] = "GET, HEAD"
        return refusal
    return None


def _protect(response: Response) -> Response:
    response.headers.update(HEADERS)
    if request.endpoint != "static":
        response.headers["Cache-Control"] = "no-store"
    return response


def _answer(ledger: Path, view: Callable[..., Page], **named: Any) -> Response:
    try:
        store = Store(ledger, read_only=True, wait=WAIT_SECONDS)
        with closing(store.db), store.reading():
            page_request = PageRequest(store, request.path, request.args.to_dict())
            around = navigation.for_page(page_request)
            try:
                page = view(page_request, **named)
                return download(page_request, page) if page_request.downloading else _render(page, around)
            except LedgerBusy:
                raise
            except LedgerError as error:
                # The filters stay on the page, so that the wrong one can be put right.
                return _trouble(404 if isinstance(error, NotFound) else 400, str(error), around)
    except LedgerBusy as error:
        busy = _trouble(503, f"{error} This page tries again every {RETRY_SECONDS} seconds.")
        busy.headers["Retry-After"] = busy.headers["Refresh"] = str(RETRY_SECONDS)
        return busy
    except LedgerError as error:
        return _trouble(400, str(error))


def _refuse(error: HTTPException) -> Response:
    status = error.code or 500
    return _trouble(status, REFUSALS.get(status, error.name))


def _trouble(status: int, message: str, around: navigation.Navigation | None = None) -> Response:
    notice = Notice(message, "busy" if status == 503 else "error", "Back to the overview", "/")
    response = _render(Page(TROUBLES.get(status, TROUBLES[400]), "", [notice], filtered=status == 400), around)
    response.status_code = status
    return response


def _render(page: Page, around: navigation.Navigation | None) -> Response:
    return make_response(render_template("page.html", page=page, navigation=around))
