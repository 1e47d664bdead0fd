"""The onerous test of the premium allocation approach."""

import pytest

GROUP = "group,coverage_start,coverage_end\nG,2021-01-01,2021-12-31"
PREMIUM = "id,date,group,type,amount\nP,2021-01-01,G,premium_received,1000"
ONEROUS_BY_RISK = """
    as_of,group,kind,date,amount
    2021-01-01,G,premium,2021-01-01,1000
    2021-01-01,G,claims,2021-06-30,480
    2021-01-01,G,claims,2021-12-31,480
    2021-01-01,G,risk,2021-06-30,70
    2021-01-01,G,risk,2021-12-31,50
"""


def test_risk_alone_can_make_a_group_onerous(book, lines, expect):
    books = book("ifrs17-paa", period="half-year", groups=GROUP, events=PREMIUM, estimates=ONEROUS_BY_RISK)
    books.close_through("2021-12-31")
    # Claims 960 + risk 120 - premium 1,000.
    assert lines(books, "position", end="2021-01-01")["onerous"] == 80
    # Claims 480 + risk 50 - unearned premium 500.
    expect(books, "position", "2021-06", onerous="30", unearned_premium="500")
    expect(books, "earned-premium", "2021", estimate_changes="-80", estimate_reversals="80")


def test_a_book_without_a_risk_adjustment_tests_cash_flows_alone(book, expect):
    books = book("paa-fasb", period="half-year", groups=GROUP, events=PREMIUM, estimates=ONEROUS_BY_RISK)
    books.close_through("2021-12-31")
    # Claims of 960 are within the premium of 1,000, and 480 within 500.
    expect(books, "position", "2021-06", onerous="0")
    expect(books, "earned-premium", "2021", estimate_changes="0")


@pytest.mark.parametrize(
    ("due", "loss"),
    [
        ("2022-12-31", "464.10"),  # A year after the claim, so not discounted: 1,464.10 - 1,000.
        ("2023-01-01", "209.69"),  # A day more: 1,464.10 / 1.1 ** (2 + 1/31/12) = 1,209.69.
        ("2023-12-31", "100.00"),  # 1,464.10 / 1.1 ** 3 = 1,100.
    ],
)
def test_only_an_expected_claim_paid_within_a_year_escapes_discounting(book, lines, due, loss):
    estimates = f"""
        as_of,group,kind,date,amount,due
        2021-01-01,G,premium,2021-01-01,1000,
        2021-01-01,G,claims,2021-12-31,1464.10,{due}
    """
    books = book("ifrs17-paa", groups=GROUP, events=PREMIUM, estimates=estimates, rates="date,rate\n2021-01-01,10%")
    books.close_through("2021-12-31")
    assert f"{lines(books, 'position', end='2021-01-01')['onerous']:.2f}" == loss
