"""A table of a page as a CSV file or a workbook."""

from __future__ import annotations

import io
import re
from contextlib import ExitStack
from tempfile import TemporaryFile

from flask import Response, send_file

from ledger.errors import LedgerError
from ledger.output.delimited import write_csv
from ledger.page.blocks import Page, TableCard
from ledger.page.page_request import NotFound, PageRequest

KINDS = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}


def download(request: PageRequest, page: Page) -> Response:
    """Written to a temporary file, so that memory stays level and a slow browser does not hold the ledger."""
    form, number = request.query["format"], request.number("table")
    if form not in KINDS:
        raise LedgerError(f"{form!r} is not a format to download. Choose from: {', '.join(KINDS)}.")
    sheets = [block for block in page.blocks if isinstance(block, TableCard)]
    if number > len(sheets):
        raise NotFound(f"This page has no table {number}.")
    table = sheets[number - 1].table
    name = "-".join(re.findall(r"\w+", table.title.lower()))[:80] or "table"
    with ExitStack() as unsent:
        file = unsent.enter_context(TemporaryFile())
        if form == "csv":
            # Without the mark, a double click opens it in Excel in a legacy code page.
            text = io.TextIOWrapper(file, encoding="utf-8-sig", newline="")
            write_csv(table, text)
            text.detach()
        else:
            from ledger.output.workbook import write_workbook

            write_workbook(
                [(table.title.partition(":")[0], table)], file, for_people="statement" in sheets[number - 1].look
            )
        size = file.seek(0, io.SEEK_END)
        file.seek(0)
        response = send_file(file, KINDS[form], as_attachment=True, download_name=f"{name}.{form}")
        response.content_length = size
        unsent.pop_all()
    return response
