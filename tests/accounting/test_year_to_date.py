"""A premium of 2,400 pays for claims of 300 in each of four half-years, which leaves a margin of 1,200."""

import pytest

from ledger import LedgerError

TO_DATE = 'interim = "year_to_date"'
TABLES = {
    "groups": "group,coverage_start,coverage_end\nG,2021-01-01,2022-12-31",
    "events": "id,date,group,type,amount\nP,2021-01-01,G,premium_received,2400",
}
ENDS = ("2021-06-30", "2021-12-31", "2022-06-30", "2022-12-31")
HEADER = "as_of,group,kind,date,amount\n"
FIRST = HEADER + "2021-01-01,G,premium,2021-01-01,2400\n" + "".join(f"2021-01-01,G,claims,{end},300\n" for end in ENDS)


def revised(as_of, amount):
    return "".join(f"{as_of},G,claims,{end},{amount}\n" for end in ENDS if end > as_of)


def test_a_later_estimate_revises_the_first_half_too(book, expect, holds_together):
    books = book("ifrs17-gmm", TO_DATE, period="half-year", estimates=FIRST + revised("2021-12-31", 800), **TABLES)
    books.close_through("2021-12-31")
    expect(books, "earned-premium", "2021-H1", earned_margin="300")
    # The year releases half of the 200 that is left, so the second half takes back 200.
    expect(books, "earned-premium", "2021-H2", earned_margin="-200", earned_claims="300")
    journal = books.journal(period="2021-H2")
    workings = str(books.explain(journal[journal["type"] == "margin_released"]["event"].iloc[0]))
    assert "It gives 100.00" in workings and "The margin 200.00 x 0.5" in workings
    holds_together(books)


def test_a_loss_of_the_first_half_that_has_gone_by_the_years_end_was_never_made(book, expect, holds_together):
    estimates = FIRST + revised("2021-06-30", 800) + revised("2021-12-31", 300)
    books = book("ifrs17-gmm", TO_DATE, period="half-year", estimates=estimates, **TABLES)
    books.close_through("2022-06-30")
    expect(books, "earned-premium", "2021-H1", estimate_changes="-300", earned_margin="0")
    expect(books, "earned-premium", "2021", earned_claims="600", earned_margin="600")
    expect(books, "position", "2021", changes_in_estimates="0", margin="600")
    expect(books, "earned-premium", "2022-H1", earned_margin="300")
    holds_together(books)


def test_a_late_estimate_catches_up_within_the_year(book, add, expect, holds_together):
    books = book("ifrs17-gmm", TO_DATE, period="quarter", estimates=FIRST, **TABLES)
    books.close_through("2021-06-30")
    add(books, estimates=HEADER + revised("2021-03-31", 400))
    books.close_through("2021-09-30")
    # Three rows are dated after the close, so the margin is 900. Nine of its 24 months have gone.
    expect(books, "position", "2021-Q3", margin="562.50", coverage_cash_flows="1200")
    books.close_through("2021-12-31")
    expect(books, "position", "2021", margin="500")
    holds_together(books)


def test_a_portfolio_cannot_choose_for_itself(book):
    with pytest.raises(LedgerError, match="interim is chosen for a whole book"):
        book("ifrs17-gmm", "[books.main.portfolios.life]", TO_DATE)


def test_a_treaty_that_cedes_by_itself_follows_the_year_to_date(book, expect, holds_together):
    books = book(
        "ifrs17-paa",
        TO_DATE,
        period="quarter",
        groups="group,coverage_start,coverage_end\nG,2021-01-01,2021-12-31",
        treaties="treaty,kind,coverage_start,coverage_end,share,commission\nQS,quota_share,2021-01-01,2021-12-31,40%,25%",
        events="id,date,group,type,amount,claim\nP,2021-01-01,G,premium_received,2400,\n"
        "A,2021-02-10,G,claim_incurred,500,A\nB,2021-05-10,G,claim_paid,200,A\nC,2021-08-10,G,claim_revised,100,A",
    )
    books.close_through("2022-03-31")
    # Each quarter cedes 240 of premium and earns 60 of commission. The claim costs the reinsurer 200, and then 40 more.
    for quarter, result in enumerate(("20", "-180", "-140", "-180"), 1):
        expect(books, "earned-premium", f"2021-Q{quarter}", reinsurance_result=result)
    expect(books, "earned-premium", "2022-Q1", reinsurance_result="0")
    holds_together(books)


def test_a_group_moved_in_keeps_an_estimate_of_the_year_before(book, expect):
    opening = "id,date,group,type,amount\nM,2022-01-01,G,opening_margin,600"
    estimates = HEADER + revised("2021-12-31", 300)
    books = book(
        "ifrs17-gmm", TO_DATE, period="half-year", groups=TABLES["groups"], events=opening, estimates=estimates
    )
    for end in ENDS[2:]:
        books.close_through(end)
        expect(books, "earned-premium", f"2022-H{ENDS.index(end) - 1}", earned_claims="300", earned_margin="300")
