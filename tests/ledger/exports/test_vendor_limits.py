"""What each general ledger can take, and what differs on Windows."""

import sys
import zipfile
from pathlib import Path

import pytest

from chart_of_accounts.profiles import shipped_profile
from ledger import Ledger, LedgerError
from tests.ledger.exports.conftest import EVENTS, GROUPS


def test_quickbooks_takes_a_thousand_rows_in_a_file(books, premiums, tmp_path):
    premiums(books, ["1.01"] * 500)
    done = books.export("quickbooks", tmp_path / "gl.csv")
    assert [len(path.read_bytes().splitlines()) for path in done.files] == [999, 13]
    assert shipped_profile("netsuite").limits["lines_in_file"] == 25_000


def test_netsuite_ids_differ_between_ledgers_and_survive_a_move(books, make, premiums, rows, tmp_path):
    def first_id(ledger, name):
        return rows(*ledger.export("netsuite", tmp_path / name).files)[0]["External ID"]

    ours = first_id(books, "1.csv")
    assert ours.endswith("-J1") and first_id(make(groups=GROUPS, events=EVENTS), "2.csv") != ours
    books.backup(tmp_path / "moved.db")
    with Ledger.open(tmp_path / "moved.db") as moved:
        premiums(moved, ["1.00"])
        assert first_id(moved, "3.csv") == ours.replace("J1", "J6")


def test_xero_is_never_left_to_round(make, premiums, tmp_path):
    premiums(books := make('currency = "KWD"\n[books.main]\npreset = "paa-2012"', groups=GROUPS), ["10.255"])
    with pytest.raises(LedgerError, match="Xero takes only 2 decimals"):
        books.export("xero", tmp_path / "gl.csv")


@pytest.mark.parametrize(
    ("form", "column", "longest"),
    [("xero", "Description", 4000), ("quickbooks", "Description", 4000), ("netsuite", "Memo", 999)]
    + [("dynamics", "TEXT", 60)],
)
def test_a_long_description_is_cut_and_said_to_be(books, premiums, rows, tmp_path, form, column, longest):
    premiums(books, ["1.00"], memo="word " * 900)
    done = books.export(form, tmp_path / "gl.csv")
    last = rows(*done.files)[-1]
    text = next(value for name, value in last.items() if name.endswith(column))
    assert len(text) == max(map(len, last.values())) == longest and text.endswith("...")
    assert "cut to fit: 1." in done.notices[0]


def test_a_workbook_has_the_same_bytes_on_windows(books, tmp_path, monkeypatch):
    first = books.export("xlsx", tmp_path / "gl.xlsx").files[0]
    with monkeypatch.context() as patched:
        patched.setattr(zipfile, "sys", type("OnWindows", (), vars(sys) | {"platform": "win32"}))
        assert zipfile.ZipInfo("any").create_system == 0
        again = books.export("xlsx", tmp_path / "again.xlsx", batch=1).files[0]
    assert again.read_bytes() == first.read_bytes()


def test_a_file_that_excel_holds_is_named(books, run, tmp_path, monkeypatch):
    def held(*_):
        raise PermissionError(13, "Access is denied")

    (path := tmp_path / "balances.csv").write_text("earlier")
    monkeypatch.setattr(Path, "replace", held)
    ran = run("trial-balance", books.path, "-o", path)
    assert ran.status == 1 and "balances.csv cannot be replaced. If it is open in Excel" in ran.err
    assert path.read_text() == "earlier" and not list(tmp_path.glob("*.partial"))
