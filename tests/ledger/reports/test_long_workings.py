"""A screen stops at 1,000 rows of workings. A file has them all, so that the total can be added up again."""

import csv
import io
import json
from decimal import Decimal

import openpyxl

from ledger.page import create_app

PREMIUMS = 1_100


def test_a_download_has_every_row_of_the_workings(make, run, tmp_path):
    rows = "\n".join(f"P{n},2025-01-01,g,premium_received,3.65" for n in range(PREMIUMS))
    groups = "group,coverage_start,coverage_end\ng,2025-01-01,2025-12-31"
    books = make(groups=groups, events=f"id,date,group,type,amount\n{rows}")
    books.close_through("2025-01-31")
    event = books.journal(where={"type": "premium_earned"})["event"][0]
    tables = books.explain(event).tables
    number, fed = next((n, table) for n, table in enumerate(tables, 1) if "events that fed it" in table.title)
    assert len(fed.rows) == PREMIUMS

    assert "Only the first 1,000 rows" in run("explain", books.path, event).out
    assert len(json.loads(run("explain", books.path, event, "--format", "json").out)["tables"][fed.title]) == PREMIUMS
    run("explain", books.path, event, "-o", tmp_path / "workings.xlsx")
    assert openpyxl.load_workbook(tmp_path / "workings.xlsx").worksheets[number].max_row == 1 + PREMIUMS

    client = create_app(books.path).test_client()
    assert "Only the first 1,000 rows" in client.get("/event", query_string={"id": event}).text
    with client.get("/event", query_string={"id": event, "format": "csv", "table": number}) as download:
        listed = list(csv.DictReader(io.StringIO(download.data.decode("utf-8-sig"))))
    assert sum(Decimal(row["amount"]) for row in listed) == Decimal("4015.00")


def test_rows_that_are_rounded_one_by_one_add_up_to_what_was_posted(make):
    # Each policy earns 100 x 31 / 365 = 8.4932, so ten earn 84.93 and their rows show 84.90.
    rows = "\n".join(f"2025-01-01,premium_written,100,Motor,P{n},2025-01-01,2025-12-31" for n in range(10))
    books = make(events=f"date,type,amount,portfolio,policy,coverage_start,coverage_end\n{rows}")
    books.close_through("2025-01-31")
    explained = books.explain(books.journal(where={"type": "premium_earned"})["event"][0])
    policies = next(table for table in explained.tables if table.title.startswith("Policies, each"))
    released = {row[0]: row[policies.columns.index("released")] for row in policies.rows}
    assert (released["P0"], released["Rounding"]) == (Decimal("8.49"), Decimal("0.03"))
    assert sum(released.values()) == explained.about["amount"] == Decimal("84.93")
