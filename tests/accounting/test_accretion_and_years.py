"""Interest on unearned premium, in a second book and in its workings, and the bounds of a fiscal year."""

from decimal import Decimal

import pytest

TABLES = {
    "groups": "group,coverage_start,coverage_end\nG,2021-01-01,2022-12-31",
    "events": "id,date,group,type,amount\nP,2021-01-01,G,premium_received,1000",
    "rates": "date,rate\n2021-01-01,10%",
}


def test_accreted_premium_is_earned_and_its_workings_show_the_growth(book, expect):
    books = book("ifrs17-paa", 'accretion = "inception"', **TABLES)
    books.close_through("2022-12-31")
    # 1,000 grows to 1,100, of which half is earned. The other 550 grows to 605.
    expect(books, "earned-premium", "2021", interest="-100", premiums_earned="550")
    expect(books, "earned-premium", "2022", interest="-55", premiums_earned="605")
    (event,) = books.trace("interest", period="2021")["event"]
    workings = books.explain(event)
    assert "1,100.00" in "\n".join(workings.formula)
    assert "Accreted to the period's end" in str(workings)


def test_an_added_book_measures_closed_periods_by_its_own_preset(book, lines):
    books = book("ifrs17-paa", **TABLES)
    books.close_through("2021-12-31")
    books.add_book("accreting", preset="paa-2010")
    earned = {name: lines(books, "earned-premium", book=name, period="2021")["premiums_earned"] for name in books.books}
    assert earned == {"main": 500, "accreting": 550}


@pytest.mark.parametrize(("first_month", "months_earned"), [(1, 12), (2, 1), (12, 11)])
def test_a_fiscal_year_is_named_after_the_year_in_which_it_ends(make, lines, first_month, months_earned):
    config = f'fiscal_year_start = {first_month}\nday_count = "months"\n[books.main]\npreset = "ifrs17-paa"'
    books = make(
        config,
        groups="group,coverage_start,coverage_end\nG,2021-01-01,2021-12-31",
        events="id,date,group,type,amount\nP,2021-01-01,G,premium_received,1200",
    )
    books.close_through("2021-12-31")
    assert lines(books, "earned-premium", period="2021")["premiums_earned"] == Decimal(100) * months_earned
