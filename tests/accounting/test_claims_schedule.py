"""The actuary's schedule of what is still to be paid on a group's incurred claims, at 10%."""

import pytest

from ledger import LedgerError

ALWAYS = 'discount_claims = "always"'
TABLES = {"groups": "group,coverage_start,coverage_end\nG,2021-01-01,2021-12-31", "rates": "date,rate\n2020-01-01,10%"}
EVENTS = "id,date,group,type,amount,claim\n"
HEADER = "as_of,group,kind,date,amount\n"
SCHEDULE = HEADER + "2021-12-31,G,incurred_claims,2022-12-31,110\n2021-12-31,G,incurred_claims,2023-12-31,242\n"


def test_it_sets_the_total_and_the_dates_of_the_unpaid_claims(book, expect, holds_together):
    events = EVENTS + "A,2021-12-31,G,claim_incurred,200,A\nB,2021-12-31,G,claim_incurred,120,B\n"
    events += "P,2022-12-31,G,claim_paid,110,"
    later = "2022-12-31,G,incurred_claims,2024-12-31,363"
    books = book("ifrs17-paa", ALWAYS, events=events, estimates=SCHEDULE + later, **TABLES)
    books.close_through("2022-12-31")
    expect(books, "position", "2021", claims_cash_flows="352", incurred_claims="300")  # 100 + 200
    expect(books, "earned-premium", "2021", claims_incurred="-300", claim_revisions="0", interest="0")
    # What was left, 242 in a year and worth 220, becomes 363 in two years and is worth 300.
    expect(books, "earned-premium", "2022", interest="-30", claim_revisions="-80")
    holds_together(books)


def test_it_needs_no_claim_events(book, expect, holds_together):
    first = "2021-01-01,G,premium,2021-01-01,0"
    books = book("ifrs17-gmm", estimates=SCHEDULE + first, **TABLES)
    books.close_through("2022-12-31")
    expect(books, "earned-premium", "2021", claims_incurred="-300")
    expect(books, "position", "2022", incurred_claims="330")
    holds_together(books)


def test_one_of_the_opening_day_discounts_the_claims_brought_in_against_equity(book, expect, holds_together):
    events = EVENTS + "O,2021-12-31,G,opening_claims,352,"
    books = book("ifrs17-paa", ALWAYS, events=events, estimates=SCHEDULE, **TABLES)
    books.close_through("2021-12-31")
    expect(books, "position", "2021", incurred_claims="300")
    expect(books, "earned-premium", "2021", profit="0")
    holds_together(books)


def test_a_cause_that_it_would_lose_is_refused(book):
    with pytest.raises(LedgerError, match="takes no cause"):
        estimates = "as_of,group,kind,date,amount,cause\n2021-12-31,G,incurred_claims,2022-12-31,1,financial"
        book("ifrs17-paa", estimates=estimates, **TABLES)
