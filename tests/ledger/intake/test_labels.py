"""What a workbook says outside its table's cells."""

import pytest
import xlsxwriter

from tests.ledger.intake.reading import read_paths

ROW = ["A", "2025-01-03", "G", "claim_paid", 125]


def read(folder, change=lambda book, page: None, name="Claims 2025", amount="amount"):
    with xlsxwriter.Workbook(folder / "book.xlsx") as book:
        page = book.add_worksheet(name)
        page.write_row(0, 0, ["id", "date", "group", "type", amount])
        page.write_row(1, 0, ROW)
        change(book, page)
    return read_paths(folder / "book.xlsx")


def test_a_scale_in_the_sheets_name_must_be_in_the_heading_too(tmp_path):
    assert "the sheet's name says 'kEUR'" in read(tmp_path, name="Claims kEUR").refusal
    reading = read(tmp_path, name="Claims kEUR", amount="amount (kEUR)")
    assert [row["amount"] for row in reading.found] == [125_000_00]
    assert not reading.notices


def test_a_scale_in_the_printed_header_refuses_the_sheet(tmp_path):
    reading = read(tmp_path, lambda _, page: page.set_header("&LPage &P&C&14In thousands"))
    assert "the printed header says 'In thousands'" in reading.refusal


@pytest.mark.parametrize(
    "change",
    [
        lambda _, page: page.write_comment("E1", "Finance:\nin thousands"),
        lambda _, page: page.write_comment("A1", "All amounts in thousands"),
        lambda book, _: book.add_worksheet("Notes").write("A1", "Amounts are in thousands"),
    ],
)
def test_a_scale_that_is_plainly_the_amounts_refuses_the_sheet(tmp_path, change):
    assert "says 'in thousands'" in read(tmp_path, change).refusal
    assert read(tmp_path, change, amount="amount (000)").column("amount") == [125_000_00]


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda _, page: page.write_comment("C1", "in thousands"), "the comment on C1 says 'in thousands'"),
        (lambda book, _: book.add_worksheet("Notes").write("A1", "Limits in millions"), "[Notes] says 'in millions'"),
        (
            lambda book, page: page.write_row(1, 0, ROW, book.add_format({"font_strikeout": True})),
            "struck through were read like any other: 2.",
        ),
    ],
)
def test_other_marks_get_a_warning(tmp_path, change, warning):
    reading = read(tmp_path, change)
    assert [row["amount"] for row in reading.found] == [125_00]
    assert warning in "\n".join(reading.notices)


def test_a_balance_that_shows_cr_is_a_credit(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        page = book.add_worksheet()
        page.write_column(0, 0, ["Account", "1000", "2000", "Total"])
        page.write_column(0, 1, ["Balance", 5, 5, 0], book.add_format({"num_format": '0.00" Dr"'}))
        page.write(2, 1, 5, book.add_format({"num_format": '0.00" Cr"'}))
    assert [row["balance"] for row in read_paths(tmp_path / "book.xlsx", kinds=["balances"]).rows] == [500, -500]
