"""A curve that comes after its period was closed, with no other news of the group.

The claim is 1,512.50, incurred at the end of 2021 and due two years on. At 10% it is worth 1,250 and then 1,375.
At 25% it is worth 968 and then 1,210. It locks the curve of its own day, and any other curve reaches only OCI.
"""

import pytest

CLAIM = "id,date,group,type,amount,due\nC,2021-12-31,G,claim_incurred,1512.50,2023-12-31"


def group(curve=""):
    return f"group,coverage_start,coverage_end,curve\nG,2021-01-01,2021-12-31,{curve}"


def rate(day, spot, curve=""):
    return f"date,curve,rate\n{day},{curve},{spot}"


@pytest.mark.parametrize("curve", ["", "motor"])
@pytest.mark.parametrize("day", ["2021-06-30", "2021-12-31"])
def test_a_late_curve_becomes_the_locked_one(book, add, expect, curve, day):
    books = book("paa-2012", groups=group(curve), events=CLAIM, rates=rate("2021-01-01", "10%", curve))
    books.close_through("2021-12-31")
    add(books, rates=rate(day, "25%", curve))
    books.close_through("2022-12-31")
    expect(books, "position", "2021", incurred_claims="1250", retained_earnings="-1250")
    expect(books, "position", "2022", incurred_claims="1210", retained_earnings="-1210", accumulated_oci="0")
    expect(books, "earned-premium", "2022", interest="-242", service_expenses="282")  # 1,210 - 968; 1,250 - 968


def test_a_curve_of_the_open_period_leaves_the_locked_one(book, add, expect):
    books = book("paa-2012", groups=group(), events=CLAIM, rates=rate("2021-01-01", "10%"))
    books.close_through("2021-12-31")
    add(books, rates=rate("2022-01-01", "25%"))
    books.close_through("2022-12-31")
    expect(books, "position", "2022", incurred_claims="1210", retained_earnings="-1375", accumulated_oci="165")


def test_a_first_curve_discounts_what_was_closed_without_one(book, add, expect):
    books = book("paa-2012", groups=group(), events=CLAIM)
    books.close_through("2021-12-31")
    add(books, rates=rate("2021-01-01", "10%"))
    books.close_through("2022-12-31")
    expect(books, "position", "2021", incurred_claims="1512.50")
    expect(books, "position", "2022", incurred_claims="1375", retained_earnings="-1375", accumulated_oci="0")
