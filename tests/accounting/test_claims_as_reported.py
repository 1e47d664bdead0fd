"""Accident years, heads, salvage, IBNR and moving in."""

import random
from decimal import Decimal

import pytest

from ledger import LedgerError

GROUP = "group,coverage_start,coverage_end,pattern\nG,2021-01-01,2022-12-31,"
HEADER = "id,date,group,type,amount,claim,head,incurred\n"
ROWS = [
    "A,2021-11-30,G,claim_paid,100,K,indemnity,",
    "B,2021-11-30,G,reserve_set,900,K,indemnity,2021-11-05",
    "C,2021-11-30,G,reserve_set,50,K,fees,",
    "D,2021-12-31,G,reserve_set,950,K,indemnity,",
    "E,2022-03-31,G,claim_paid,700,K,indemnity,",
    "F,2022-03-31,G,reserve_set,0,K,indemnity,",
    "G,2022-04-30,G,salvage_received,30,K,,",
    "H,2022-02-28,G,reserve_set,400,Late,,",  # its next row shows that it happened in 2021
    "I,2022-05-31,G,reserve_set,450,Late,,2021-12-30",
    "J,2022-06-30,G,claim_incurred,200,New,,",
    "L,2022-07-31,G,claim_revised,20,New,,",
    "M,2021-12-31,G,ibnr_set,500,,,2021-01-01",
    "N,2022-12-31,G,ibnr_set,80,,,2021-07-01",
    "O,2022-12-31,G,ibnr_set,300,,,2022-01-01",
]


def triangle(books, name="claims-development", **asked):
    frame = books.report(name, **asked).set_index("line").drop(columns="label")
    return {line: [cell for cell in cells if isinstance(cell, Decimal)] for line, cells in frame.iterrows()}


@pytest.mark.parametrize("seed", range(3))
def test_the_years_are_split_alike_whatever_the_order_of_imports(book, add, expect, holds_together, seed):
    books, rows = book("ifrs17-paa", groups=GROUP), random.Random(seed).sample(ROWS, len(ROWS))
    for start in range(0, len(rows), 3):
        add(books, events=HEADER + "\n".join(rows[start : start + 3]))
    books.close_through("2022-12-31")
    # 2021: 100 paid, 950 and 50 reserved, and 500 of IBNR.
    expect(books, "earned-premium", "2021", claims_incurred="-1600", claim_revisions="0")
    # This year: 200 + 20 + 300. Earlier: K saves 250 and 30, Late costs 450, and IBNR falls by 420.
    expect(books, "earned-premium", "2022", claims_incurred="-520", claim_revisions="250")
    expect(books, "position", "2022", claims_cash_flows="1100", ibnr="380", cash="-770")
    found = triangle(books)
    assert (found["2021"], found["2022"]) == ([1600, 1350, 1350, 770, 580], [520, 520, 0, 520])
    # The stored cells, and the lines that an earlier action is read from, say the same.
    assert triangle(books, as_at=len(books.log())) == found
    if not seed:
        holds_together(books)
    books.verify()


def test_by_type_only_a_first_reserve_is_an_incurred_claim(book, expect, holds_together):
    books = book("bba-2012", groups=GROUP, events=HEADER + "\n".join(ROWS), estimates=ESTIMATES)
    books.close_through("2022-12-31")
    expect(books, "earned-premium", "2021", claims_incurred="-1550", claim_revisions="-50")
    # Late's first 400, New's 200 and 2022's first IBNR of 300; then 250 + 30 - 50 - 20 + 420.
    expect(books, "earned-premium", "2022", claims_incurred="-900", claim_revisions="630")
    holds_together(books)


ESTIMATES = "as_of,group,kind,date,amount\n2021-01-01,G,claims,2022-12-31,1"


def test_reversing_the_row_with_the_date_of_loss_moves_the_claim_and_an_added_book_agrees(book, lines):
    books = book("ifrs17-paa", groups=GROUP, events=HEADER + "\n".join(ROWS[7:9]))
    assert triangle(books)["2021"] == [0, 450, 450, 0, 450]
    books.reverse("I", reason="Another claim's row")
    books.add_book("other", preset="traditional")
    for name in ("main", "other"):
        found = lines(books, "earned-premium", book=name)
        assert (found["claims_incurred"], found["claim_revisions"]) == (-400, 0)
        assert "2021" not in triangle(books, book=name)
    books.verify()


def test_a_fiscal_year_decides(make, lines):
    config = 'currency = "EUR"\nfiscal_year_start = "april"\n[books.main]\npreset = "traditional"'
    rows = "A,2021-03-31,G,reserve_set,100,K,,2021-03-01\nB,2021-04-30,G,reserve_set,130,K,,\n"
    books = make(config, groups=GROUP, events=HEADER + rows + "C,2022-03-31,G,claim_incurred,7,L,,2021-04-01")
    found = lines(books, "earned-premium", period="2022")
    assert (found["claims_incurred"], found["claim_revisions"]) == (-7, -30)
    assert triangle(books)["2021"][:2] == [100, 130]


def test_discount_and_risk_follow_their_claims_year(book, expect, holds_together):
    events = """
        id,date,group,type,amount,risk,claim,incurred,due
        A,2021-06-30,G,claim_incurred,1000,100,K,,
        B,2021-09-30,G,claim_paid,400,,K,,
        C,2022-03-31,G,claim_paid,600,,K,,
        D,2022-12-31,G,claim_incurred,1210,,Late,2021-12-31,2024-12-31
    """
    books = book("ifrs17-paa", groups=GROUP, events=events, rates="date,rate\n2021-01-01,10%")
    books.close_through("2022-12-31")
    expect(books, "earned-premium", "2021", claims_incurred="-1060", claim_revisions="0")  # 40 of risk is released
    expect(books, "earned-premium", "2022", claims_incurred="0", claim_revisions="-940")  # 1,210 / 1.21, less 60
    holds_together(books)


def test_ibnr_follows_the_pattern_and_no_payment_lowers_it(book, expect, holds_together):
    rows = "A,2021-12-31,G,ibnr_set,1210,,,2021-12-31\nB,2022-06-30,G,claim_paid,50,,,"
    tables = {"patterns": "pattern,months,share\np,24,100%", "rates": "date,rate\n2021-01-01,10%"}
    books = book("ifrs17-paa", groups=GROUP + "p", events=HEADER + rows, **tables)
    books.close_through("2022-12-31")
    expect(books, "earned-premium", "2021", claims_incurred="-1000", claim_revisions="0")
    expect(books, "position", "2022", ibnr="1210", claims_cash_flows="1160", claims_discount="-110")
    holds_together(books)


def test_moving_in_keeps_what_was_paid_before(book, expect, holds_together):
    rows = """A,2022-01-01,G,opening_claims,300,K,,2021-05-01
        B,2022-01-01,G,opening_claims_paid,700,K,,
        C,2022-01-01,G,opening_ibnr,200,,,2021-01-01
        D,2022-06-30,G,claim_paid,300,K,,
        E,2022-12-31,G,ibnr_set,50,,,2021-01-01"""
    risk = "date,group,assumption,value\n2021-01-01,G,claims_risk,10%"
    books = book("ifrs17-paa", groups=GROUP, events=HEADER + rows, assumptions=risk)
    books.close_through("2022-12-31")
    assert triangle(books)["2021"] == [1050, 1050, 1000, 50]  # the year before moving in is blank
    # IBNR falls by 150, and the risk from the 50 that was brought in to 5.
    expect(books, "earned-premium", "2022", claim_revisions="195", profit="195")
    expect(books, "position", "2022", cash="-300", incurred_claims="55")
    holds_together(books)


def test_warnings_name_the_claim(book, add):
    books = book("ifrs17-paa", groups=GROUP, events=HEADER + "A,2021-03-31,G,claim_paid,100,K,Fees,2021-03-01")
    assert "paid on the claim K (fees) than was reserved" in " ".join(books.close_through("2021-12-31").notices)
    said = add(books, events=HEADER + "B,2022-01-31,G,reserve_set,0,K,fees,2021-03-02").notices
    assert "the claim K has two dates of loss, 2021-03-01 and 2021-03-02" in " ".join(said)
    assert "debit" not in " ".join(books.close_through("2022-12-31").notices)


def test_two_balances_for_one_accident_year_are_refused(book):
    events = "date,group,type,amount,incurred\n2021-12-31,G,ibnr_set,5,2021-01-01\n2021-12-31,G,ibnr_set,5,2021-07-01"
    with pytest.raises(LedgerError, match="the accident year 2021 has another IBNR on 2021-12-31"):
        book("ifrs17-paa", groups=GROUP, events=events)
