"""The manual, served from the Markdown in `docs`, so that help needs no internet."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from flask import Response, abort, make_response, render_template, send_file
from markupsafe import Markup

from ledger.page.site import Site

HERE = Path(__file__).parent
# A wheel carries the folder inside this package.
FOLDER = HERE / "docs" if (HERE / "docs").is_dir() else HERE.parents[1] / "docs"
CONTENTS = "index.md"

# The page that explains each screen. An address that is not here takes that of the address above it.
HELP = {
    "": "page.md",
    "/checklist": "month-end.md",
    "/users": "users.md",
    "/password": "users.md",
    "/reports": "statements.md",
    "/reports/technical-account": "reports.md#the-technical-account",
    "/reports/ratios": "reports.md#ratios",
    "/reports/aged-debts": "reports.md#aged-debts",
    "/reports/claims-development": "claims.md#triangles",
    "/reports/claims-paid": "claims.md#triangles",
    "/reports/analysis-of-change": "disclosures.md#the-analysis-of-change",
    "/reports/sensitivities": "disclosures.md#sensitivities",
    "/reports/maturities": "disclosures.md#maturities-and-curves",
    "/reports/earned-premium-proof": "general-model.md#proving-revenue",
    "/reports/eligibility": "premium-allocation.md#eligibility",
    "/reports/future-benefits": "us-gaap.md",
    "/reports/deferred-acquisition-costs": "us-gaap.md",
    "/eligibility": "premium-allocation.md#eligibility",
    "/compare": "configuration.md#another-book",
    "/groups": "method.md",
    "/group": "method.md",
    "/statement-of-account": "reports.md#statements-of-account-and-histories",
    "/history": "reports.md#statements-of-account-and-histories",
    "/accounts": "chart.md",
    "/account": "chart.md",
    "/entry": "auditors.md#from-a-figure-to-its-source",
    "/event": "auditors.md#from-a-figure-to-its-source",
    "/log": "auditors.md#the-log-and-as-at-reports",
    "/import": "inputs.md",
    "/import/match": "mappings.md",
    "/imports": "import-checks.md",
    "/close": "month-end.md",
    "/corrections": "corrections.md",
    "/journals": "inputs.md#manual-journals",
    "/export": "exports.md",
    "/export/accounts": "exports.md#mapping-accounts",
    "/reconcile": "exports.md#reconciling",
    "/packs": "auditors.md#the-audit-pack",
}


class Chapter(NamedTuple):
    title: str
    html: Markup


def help_for(path: str) -> str:
    path = path.removesuffix("-held")
    while path not in HELP:
        path = path.rpartition("/")[0]
    return f"/manual/{HELP[path]}"


def read(site: Site, file: str) -> Response:
    """A page keeps its file's name, so the links between pages work as they are written."""
    if file not in {path.name for path in FOLDER.iterdir() if path.suffix in (".md", ".png")}:
        abort(404)
    if file.endswith(".png"):
        return send_file(FOLDER / file, "image/png")
    return make_response(render_template("manual.html", chapter=chapter(file), file=file, parts=contents()))


@cache
def chapter(file: str) -> Chapter:
    from markdown_it import MarkdownIt
    from mdit_py_plugins.anchors import anchors_plugin

    text = re.sub(r"(?m)^<!--.*-->$", "", (FOLDER / file).read_text(encoding="utf-8"))
    # This preset escapes any HTML in the text.
    html = MarkdownIt("js-default").use(anchors_plugin, max_level=4).render(text)
    # The page's security policy allows no inline styles, and a block that scrolls must take the keyboard.
    html = re.sub(r'<(t[hd]) style="text-align:(\w+)">', r'<\1 class="\2">', html)
    return Chapter(text.partition("\n")[0].lstrip("# "), Markup(html.replace("<pre>", '<pre tabindex="0">')))


@cache
def contents() -> dict[str, list[tuple[str, str]]]:
    """Each heading of the first page, with the title and file of each page in its table."""
    parts = (FOLDER / CONTENTS).read_text(encoding="utf-8").split("\n## ")[1:]
    return {part.partition("\n")[0]: re.findall(r"(?m)^\| \[(.+?)\]\((.+?)\)", part) for part in parts}
