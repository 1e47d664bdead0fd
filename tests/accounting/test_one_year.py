"""The short cuts that hold for a year, and not a day longer (IFRS 17 56 and 59)."""

import pytest

EXPENSED, UNACCRETED = "Acquisition costs are expensed", "Premiums are not accreted"


def group(start, end):
    return f"group,coverage_start,coverage_end\nG,{start},{end}"


@pytest.mark.parametrize(
    ("due", "value"),
    [
        ("2022-12-31", "1210.00"),
        ("2023-01-01", "1099.72"),  # 1,210 / 1.1 ** (1 + 1/31/12)
        ("2023-12-31", "1000.00"),  # 1,210 / 1.1 ** 2
    ],
)
def test_only_a_claim_paid_within_a_year_escapes_discounting(book, expect, due, value):
    books = book(
        "ifrs17-paa",
        groups=group("2021-01-01", "2021-12-31"),
        events=f"id,date,group,type,amount,due\nC,2021-12-31,G,claim_incurred,1210,{due}",
        rates="date,rate\n2021-01-01,10%",
    )
    books.close_through("2021-12-31")
    expect(books, "position", "2021", incurred_claims=value)
    expect(books, "earned-premium", "2021", claims_incurred=f"-{value}", interest="0")


# Cover includes its last day, and a leap year is still one year.
TERMS = [
    ("2021-01-01", "2021-12-31", False),
    ("2021-01-01", "2022-01-01", True),
    ("2020-01-01", "2020-12-31", False),
    ("2020-01-01", "2021-01-01", True),
]


@pytest.mark.parametrize(("start", "end", "warns"), TERMS)
@pytest.mark.parametrize(("event", "warning"), [("acquisition_cost_paid", EXPENSED), ("premium_received", UNACCRETED)])
def test_a_short_cut_on_cover_of_over_a_year_is_named(book, event, warning, start, end, warns):
    events = f"id,date,group,type,amount\nE,{start},G,{event},100"
    books = book("ifrs17-paa", 'acquisition_costs = "expense"', groups=group(start, end), events=events)
    notices = "\n".join(books.close_through(f"{start[:4]}-12-31").notices)
    assert (warning in notices) == warns


@pytest.mark.parametrize(
    ("second_due", "warns"),
    [
        ("2022-01-01", False),  # At the start of the second year, for which it pays.
        ("2022-12-31", False),  # At that year's end.
        ("2021-12-29", True),  # 368 days before the last of its cover.
        ("2023-01-04", True),  # 368 days after the first of it.
    ],
)
def test_an_instalment_over_a_year_from_its_cover_is_named(book, second_due, warns):
    estimates = f"""
        as_of,group,kind,date,amount
        2021-01-01,G,premium,2021-01-01,500
        2021-01-01,G,premium,{second_due},500
    """
    books = book("ifrs17-paa", groups=group("2021-01-01", "2022-12-31"), estimates=estimates)
    assert (UNACCRETED in "\n".join(books.close_through("2021-12-31").notices)) == warns
