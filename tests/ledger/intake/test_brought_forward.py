"""A month's bordereau against the months that the ledger already has."""

import pytest

from ledger import InputError, LedgerError

GROUPS = "group,coverage_start,coverage_end\ng,2025-01-01,2025-12-31\nh,2025-01-01,2025-12-31"
HEADER = "Period,Group,Claim reference,Paid this month,Previously paid,Reserve\n"


@pytest.fixture
def books(make, add):
    books = make(groups=GROUPS)
    add(books, january=HEADER + "2025-01,g,C1,100,0,900\n2025-01,h,C1,7,0,0\n2025-01,g,C2,0,0,0")
    return books


def warnings(done):
    return " ".join(notice for notice in done.notices if notice.startswith("Warning"))


def test_a_month_that_follows_on_is_quiet(books, add):
    assert warnings(add(books, february=HEADER + "2025-02,G,c1,200,100,700\n2025-02,g,C3,5,,0")) == ""


def test_a_missing_month_is_noticed_even_where_nothing_is_paid_now(books, add):
    said = warnings(add(books, march=HEADER + "2025-03,g,C1,,300,700\n2025-03,g,C3,0,40,0"))
    assert "row 2, Previously paid is 300.00 for the claim C1, but the ledger has 100.00 before 2025-03-31" in said
    assert "1 more claim differs" in said


def test_a_claim_that_moved_in_has_a_past_that_is_not_compared(make, add):
    books = make(groups=GROUPS, events="date,group,type,amount,claim\n2025-01-01,g,opening_claims,300,C7")
    assert warnings(add(books, january=HEADER + "2025-01,g,C7,100,700,200")) == ""


def test_an_open_claim_that_drops_off_the_bordereau_is_named(books, add):
    said = warnings(add(books, february=HEADER + "2025-02,g,C2,50,0,0"))
    assert "january.csv left open (C1), so their reserves stand" in said


def test_previously_needs_a_claim(books, write):
    mapping = write("m.toml", 'table = "events"\npreviously = "[Before]"\ncolumns.amount = "Paid"')
    with pytest.raises(InputError, match="name their claim"):
        books.import_files(mapping)


def test_one_corrected_month_does_not_replace_a_folder(books, write):
    march = write("march.csv", HEADER + "2025-03,g,C1,30,300,670")
    action = books.import_files(write("february.csv", HEADER + "2025-02,g,C1,200,100,700"), march).action
    corrected = write("february.csv", HEADER + "2025-02,g,C1,210,100,700")
    with pytest.raises(InputError, match="give its other files again"):
        books.import_files(corrected)
    with pytest.raises(LedgerError, match=r"They lack march\.csv"):
        books.import_files(corrected, replace=action, reason="A slip")
    books.import_files(corrected, march, replace=action, reason="A slip")
    assert books.report("position").set_index("line")["amount"]["cash"] == -(100 + 7 + 210 + 30)
