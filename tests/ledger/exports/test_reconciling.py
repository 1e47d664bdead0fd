from decimal import Decimal

import openpyxl
import pandas as pd
import pytest

from ledger import InputError, LedgerError

JANUARY = """
    Trial balance
    Account,Name,Debit,Credit
    090,Bank,"1,774.51",
    320,Upkeep,25.50,
    800,Insurance,,"1,800.01"
    400,Rent,50.00,
    900,Capital,,50.00
    Total,,"1,850.01","1,850.01"
"""


@pytest.fixture
def sent(books, gl_map, tmp_path):
    books.export("xero", tmp_path / "gl.csv", accounts=gl_map, period="2025-01", summary=True)
    return books


def test_what_was_sent_agrees_and_their_other_accounts_are_ignored(sent, gl_map, write, run):
    ran = run("reconcile", sent.path, write("tb.csv", JANUARY), "--accounts", gl_map, "--period", "2025-01")
    assert ran.status == 0 and "agrees" in ran.out and "400, 900" in ran.err


def test_unexported_entries_explain_a_gap_and_are_named(sent, gl_map, write, run, tmp_path):
    found = sent.reconcile(theirs := write("tb.csv", JANUARY), accounts=gl_map, end="2025-03-31")
    liabilities = found.accounts.set_index("account").loc["800"]
    assert list(liabilities)[1:] == [*map(Decimal, ("-2000.11", "-1800.01", "-200.10", "-200.10", "0")), "J4 J5"]
    assert found.agrees and set(found.unexported["event"]) == {"C1", "C2"}
    ran = run("reconcile", sent.path, theirs, "--accounts", gl_map)
    assert ran.status == 0 and "C2" in ran.out and "explain every difference" in ran.out
    run("reconcile", sent.path, theirs, "--accounts", gl_map, "-o", tmp_path / "out.xlsx")
    assert openpyxl.load_workbook(tmp_path / "out.xlsx")["Unexported entries"].max_row == 5


def test_one_cent_is_left_unexplained(sent, gl_map, write, run):
    theirs = write("tb.csv", "account;balance\nBank:Current;1.774,50\n320;25,00\n320;0,50\n800;(1.800,01)")
    found = sent.reconcile(theirs, accounts=gl_map)
    assert not found.agrees and list(found.accounts["unexplained"]) == [Decimal("0.01"), 0, 0, 0]
    ran = run("reconcile", sent.path, theirs, "--accounts", gl_map, "--format", "csv")
    assert ran.status == 1 and "unexplained difference: 090." in ran.err and "several rows: 320" in ran.err


def test_a_balance_that_only_one_side_has_is_a_difference(books, tmp_path):
    books.export("csv", tmp_path / "gl.csv", period="2025-01")
    theirs = pd.DataFrame({"account": ["1000", "2000", "7000"], "balance": ["1774.51", "-1800.01", "25.50"]})
    found = books.reconcile(theirs, period="2025-01")
    left = found.accounts.set_index("account")["unexplained"]
    assert dict(left[left != 0]) == {"5020": Decimal("25.50"), "7000": Decimal("-25.50")}
    assert "does not have them: 5020" in found.notices[0]


def test_agreeing_with_entries_that_never_went_out_is_unexplained(books, run, tmp_path):
    run("trial-balance", books.path, "-o", tmp_path / "tb.csv")
    assert not books.reconcile(tmp_path / "tb.csv").agrees
    books.export("csv", tmp_path / "gl.csv")
    assert books.reconcile(tmp_path / "tb.csv").agrees


def test_their_profit_may_start_again_each_year(books, add, write, tmp_path):
    add(books, events="id,date,group,type,amount\nX2,2026-01-15,home,expense_paid,4.00")
    books.export("csv", tmp_path / "gl.csv")
    theirs = write("tb.csv", "account,balance\n1000,1670.51\n2000,-1800.01\n2200,-200.10\n5020,4.00\n3900,325.60")
    assert not books.reconcile(theirs).agrees
    assert books.reconcile(theirs, profit_from="2026-01-01").agrees


def test_a_date_inside_a_summarised_period_is_pointed_out(sent, gl_map, write):
    found = sent.reconcile(write("tb.csv", "account,balance\n090,0\n800,0"), accounts=gl_map, end="2025-01-10")
    assert found.notices == ("Batch 1 summarises 2025-01 on a later day. Reconcile at 2025-01-31.",)


def test_bad_input_is_refused(books, write):
    with pytest.raises(InputError, match="account 2000 Pre-claims liability is not mapped"):
        books.reconcile(write("tb.csv", JANUARY), accounts=write("map.csv", "account,gl_code\ncash,090"))
    with pytest.raises(InputError, match="row 2"):
        books.reconcile(write("tb.csv", "account,balance\n1000,lots\n2000,5.00"))


@pytest.mark.parametrize("written", ["90", "090-001-022", "090 Savings", "Savings (090)"])
def test_an_account_that_is_spelt_otherwise_is_not_taken_as_nil(books, gl_map, write, written):
    """Nothing has been exported, so their bank should hold nothing."""
    found = books.reconcile(write("tb.csv", f"account,balance\n{written},500\n800,0\n900,-500"), accounts=gl_map)
    assert not found.agrees and found.accounts.set_index("account")["unexplained"]["090"] == -500


def test_a_file_with_none_of_our_accounts_cannot_agree(books, write):
    with pytest.raises(LedgerError, match="nothing was compared"):
        books.reconcile(write("tb.csv", "account,balance\n090,500\n800,-500"))
