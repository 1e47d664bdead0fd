"""Workbooks, the template, and DataFrames."""

from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pandas
import pytest
import xlsxwriter

from ledger.errors import LedgerError
from ledger.intake import limits
from ledger.intake.reader import LEDGER_TABLES, frame_table
from ledger.intake.tables import ReadOptions
from ledger.intake.template import write_template
from tests.ledger.intake.reading import Reading, read, read_paths

HEADER = ["id", "date", "group", "type", "amount", "risk"]
ROW = [1105, date(2025, 1, 3), "G", "claim_paid", 0.1 + 0.2, None]


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_every_sheet_is_looked_at(tmp_path):
    inset = [
        [],
        [],
        [None, None, *HEADER],
        [None, None, *ROW, None, "checked"],
        [None, None, "Total", *[None] * 3, 0.3],
    ]
    reading = read_paths(workbook(tmp_path, Notes=[["Hello"]], Blank=[], Cash=inset, FX=[["date", "currency", "rate"]]))
    assert reading.rows == [{"id": "1105", "date": "2025-01-03", "group": "G", "type": "claim_paid", "amount": 30}]
    assert reading.numbers == [4]
    assert [table.name for table in reading.tables] == ["book.xlsx [Cash]", "book.xlsx [FX]"]
    assert reading.notices[0].startswith("book.xlsx [Notes]: skipped")


def test_a_workbook_with_no_table_or_nearly_one(tmp_path):
    assert "[Notes]" in read_paths(workbook(tmp_path, Notes=[["Hello"]])).refusal
    assert "[More], row 1" in read_paths(workbook(tmp_path, Cash=[HEADER, ROW], More=[HEADER[:4]])).refusal


def test_identical_rows_on_two_sheets_are_two_events(tmp_path):
    reading = read_paths(workbook(tmp_path, One=[HEADER[1:], ROW[1:]], Two=[HEADER[1:], ROW[1:]]))
    assert len(set(reading.column("id"))) == 2
    assert Reading().take(reading.tables).rows == reading.rows


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("risk", "#DIV/0!", "spreadsheet error #DIV/0!"),
        ("risk", "=1+1", "never calculated"),
        ("amount", 7.125, "--round"),
        ("amount", True, "not a number"),
        ("amount", datetime(2025, 1, 1), "not a number"),
        ("id", 12345678901234567890, "lost digits"),
    ],
)
def test_cells_that_cannot_be_trusted(tmp_path, column, value, words):
    row = [value if name == column else cell for name, cell in zip(HEADER, ROW, strict=True)]
    refusal = read_paths(workbook(tmp_path, Cash=[[], [None, *HEADER], [None, *row]])).refusal
    assert f"row 3, column {column}" in refusal
    assert words in refusal


def test_a_formula_gives_its_saved_value(tmp_path):
    def with_formula(*value):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, HEADER)
            sheet.write_row(1, 0, ["E1", 45660, "G", "claim_paid"])
            sheet.write_formula(1, 4, "=5/2", None, *value)
        return read_paths(tmp_path / "book.xlsx")

    assert with_formula(2.5).column("amount") == [250]
    assert "never calculated" in with_formula().refusal


def test_workbook_limits(tmp_path, monkeypatch):
    path = workbook(tmp_path, Cash=[HEADER, ROW])
    book = openpyxl.load_workbook(path)
    book.active["XFD1048576"] = "stray"
    book.save(path)
    assert read_paths(path).column("amount") == [30]
    monkeypatch.setattr(limits, "SHEET_CELLS", 10)
    assert "reaches to XFD1048576" in read_paths(path).refusal
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1000)
    assert "unpacks to" in read_paths(path).refusal


@pytest.mark.parametrize("content", [b"PK\x03\x04cut short", b"\xd0\xcf\x11\xe0 locked", b"<html>"])
def test_an_unreadable_workbook_is_not_skipped(tmp_path, content):
    read(tmp_path, content, "cash.xlsx")
    assert read_paths(tmp_path).refusal.startswith("cash.xlsx: ")


def test_the_template_reads_back(tmp_path):
    path = tmp_path / "template.xlsx"
    write_template(path, ["=Motor", "Home"], ["ifrs", "local"])
    empty = read_paths(path)
    assert (empty.rows, empty.notices) == ([], [])
    assert tuple(table.kind for table in empty.tables) == LEDGER_TABLES

    book = openpyxl.load_workbook(path)
    sheet = book["events"]
    assert sheet.freeze_panes == "A2"
    assert sheet.column_dimensions["A"].number_format == "@"
    offered = {}
    for rule in sheet.data_validations.dataValidation:
        name, cells = rule.formula1.split("!")
        heading = sheet.cell(1, min(rule.sqref.ranges).min_col).value
        offered[heading] = [(cell.value, cell.data_type) for (cell,) in book[name.strip("'")][cells.replace("$", "")]]
    assert offered["group"] == [("=Motor", "s"), ("Home", "s")]
    assert offered["book"] == [("ifrs", "s"), ("local", "s")]
    assert ("claim_paid", "s") in offered["type"]
    sheet.append(["007", *ROW[1:]])
    book.save(path)
    assert read_paths(path).column("id") == ["007"]


def test_a_template_that_cannot_be_written(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(LedgerError, match="cannot be written"):
        write_template(tmp_path / "taken")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


def read_frame(frame):
    reading = Reading()
    return reading.take([frame_table(frame, "frame", ReadOptions(), reading.problems)])


def test_a_dataframe():
    frame = pandas.DataFrame(
        {
            "id": [1, 2**60],
            "date": pandas.to_datetime(["2025-01-03 00:00", "2025-01-04 09:30"]),
            "group": pandas.Categorical(["G", "G"]),
            "type": "claim_incurred",
            "amount": [Decimal("7.000"), 0.1 + 0.2],
            "risk": pandas.Series([0.1, None], dtype="float32"),
            "discount": pandas.array([pandas.NA, 3], dtype="Int64"),
            "due": [pandas.NaT, pandas.Timestamp("2025-06-30")],
            "claim": [12.0, float("nan")],
        }
    )
    shared = {"group": "G", "type": "claim_incurred"}
    assert read_frame(frame.set_index("id")).rows == [
        shared | {"id": "1", "date": "2025-01-03", "amount": 700, "risk": 10, "claim": "12"},
        shared
        | {"id": str(2**60), "date": "2025-01-04", "amount": 30, "discount": 300, "due": "2025-06-30"}
        | {"time": "2025-01-04 09:30:00"},
    ]
    digests = [read_frame(each).tables[0].sha256 for each in (frame, frame.copy(), frame.assign(amount=1))]
    assert digests[0] == digests[1] != digests[2]
    assert "frame, row 3, column amount" in read_frame(frame.assign(amount=[1, float("inf")])).refusal
    assert "lacks the column type" in read_frame(frame.drop(columns="type")).refusal
    assert "empty" in read_frame(pandas.DataFrame()).refusal
