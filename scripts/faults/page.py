"""An import as the page does it: previewed and then kept, each in the background."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flask.testing import FlaskClient

from ledger.page import create_app

USER, PASSWORD = "preparer", "a few plain words"
HIDDEN = re.compile(r'<input type="hidden" name="([^"]*)" value="([^"]*)"')


def import_file(ledger: Path, file: Path, on_previewed: Callable[[], object]) -> tuple[bool, str]:
    """Gives whether the ledger now holds the file's rows, and the last page."""
    app = create_app(ledger)
    try:
        return _import_with(app.test_client(), file, on_previewed)
    finally:
        app.extensions["site"].jobs.clear()


def _import_with(client: FlaskClient, file: Path, on_previewed: Callable[[], object]) -> tuple[bool, str]:
    def send(page: str, action: str, **fields: Any) -> str:
        form = page.partition(f'action="{action}"')[2].partition("</form>")[0]
        answer = client.post(action, data=dict(HIDDEN.findall(form)) | fields, follow_redirects=True)
        while answer.headers.get("Refresh") == "1":
            answer = client.get(answer.request.path, follow_redirects=True)
        return answer.text

    send(client.get("/sign-in").text, "/sign-in", name=USER, password=PASSWORD)
    with file.open("rb") as stream:
        preview = send(client.get("/import").text, "/import/preview", files=(stream, file.name))
    if "These files add nothing" in preview:
        return True, preview
    on_previewed()
    kept = send(preview, "/import/keep")
    return "is kept" in kept, kept
