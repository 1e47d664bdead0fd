"""Acquisition costs of 50, paid in 2021 for a group whose one year of cover is 2024."""

import pytest

GROUP = "group,coverage_start,coverage_end,currency\nG,2024-01-01,2024-12-31,"
PREPAID = "id,date,group,type,amount\nA,2021-06-30,G,acquisition_prepaid,50\nP,2024-01-01,G,premium_received,200\n"
BOTH = pytest.mark.parametrize("preset", ["ifrs17-gmm", "ifrs17-paa"])


def estimates(**claims_by_year):
    rows = [f"{year[3:]}-12-31,G,claims,2024-12-31,{amount}" for year, amount in claims_by_year.items()]
    return "\n".join(["as_of,group,kind,date,amount", "2021-12-31,G,premium,2024-01-01,200", *rows])


@BOTH
def test_the_cap_is_reversed_as_the_inflow_recovers_but_never_above_cost(book, expect, holds_together, preset):
    books = book(preset, groups=GROUP, events=PREPAID, estimates=estimates(in_2021=180, in_2022=165, in_2023=100))
    books.close_through("2024-12-31")
    expect(books, "acquisition-asset", "2021", paid="50", impairment="-30", closing="20", unexplained="0")
    expect(books, "earned-premium", "2022", acquisition_impairment="15", profit="15")
    expect(books, "acquisition-asset", "2023", impairment="15", closing="50")
    expect(books, "acquisition-asset", "2024", transferred="-50", closing="0", unexplained="0")
    expect(books, "earned-premium", "2024", acquisition_amortised="-50", premiums_earned="200")
    holds_together(books)


def test_the_inflow_is_a_present_value_after_risk(book, expect):
    given = "as_of,group,kind,date,amount\n2022-12-31,G,premium,2024-01-01,220\n2022-12-31,G,claims,2024-12-31,193.60"
    given += "\n2022-12-31,G,risk,2024-12-31,15"
    books = book("ifrs17-gmm", groups=GROUP, events=PREPAID, estimates=given, rates="date,rate\n2021-01-01,10%")
    books.close_through("2022-12-31")
    expect(books, "position", "2021", acquisition_asset="50")
    expect(books, "position", "2022", acquisition_asset="25")  # 200 - 160 - 15


@BOTH
def test_an_imported_impairment_is_not_reversed_by_the_close(book, expect, holds_together, preset):
    events = PREPAID + "I,2022-03-31,G,acquisition_impaired,35"
    books = book(preset, groups=GROUP, events=events, estimates=estimates(in_2021=160))
    books.close_through("2024-12-31")
    # The cap of 40 no longer binds, as the cost is now 15.
    expect(books, "acquisition-asset", "2022", opening="40", impairment="-25", closing="15")
    expect(books, "earned-premium", "2024", acquisition_amortised="-15")
    holds_together(books)


@BOTH
def test_a_group_that_is_onerous_without_it_writes_it_off(book, expect, holds_together, preset):
    books = book(preset, groups=GROUP, events=PREPAID, estimates=estimates(in_2021=100, in_2022=230))
    books.close_through("2022-12-31")
    expect(books, "earned-premium", "2022", acquisition_impairment="-50", estimate_changes="-30")
    expect(books, "position", "2022", acquisition_asset="0", liability="30")
    holds_together(books)


@BOTH
def test_one_that_is_paid_after_recognition_is_a_cost_of_the_group_and_is_named(book, expect, holds_together, preset):
    events = PREPAID + "L,2024-03-31,G,acquisition_prepaid,8"
    books = book(preset, groups=GROUP, events=events, estimates=estimates(in_2021=100))
    assert "dated after its group was recognised" in str(books.close_through("2024-12-31"))
    expect(books, "earned-premium", "2024", acquisition_amortised="-58", premiums_earned="200")
    expect(books, "position", "2024", acquisition_asset="0", liability="0")
    holds_together(books)


def test_a_book_that_expenses_acquisition_costs_has_no_asset(book, expect, holds_together):
    books = book("ifrs17-paa", 'acquisition_costs = "expense"', groups=GROUP, events=PREPAID)
    books.close_through("2024-12-31")
    expect(books, "earned-premium", "2021", acquisition_expensed="-50")
    expect(books, "earned-premium", "2024", acquisition_amortised="0")
    holds_together(books)


def test_a_foreign_asset_is_retranslated_and_leaves_nothing_behind(book, expect, holds_together):
    fx = "date,currency,rate\n2021-01-01,USD,0.8\n2022-01-01,USD,0.9"
    books = book("ifrs17-gmm", groups=GROUP + "USD", events=PREPAID, estimates=estimates(in_2021=100), fx=fx)
    books.close_through("2024-12-31")
    expect(books, "acquisition-asset", "2022", opening="40", exchange="5", closing="45")
    expect(books, "acquisition-asset", "2024", transferred="-45", closing="0")
    holds_together(books)


@BOTH
@pytest.mark.parametrize("year", [2022, 2024])
def test_an_impairment_above_what_was_paid_is_named_with_its_cure(book, add, expect, preset, year):
    events = PREPAID + f"I,{year}-01-01,G,acquisition_impaired,80"
    books = book(preset, groups=GROUP.replace("2024-01-01", "2024-02-01"), events=events, estimates=estimates())
    assert "take back the excess with a negative acquisition_impaired" in str(books.close_through(f"{year}-12-31"))
    if year == 2022:
        add(books, events="id,date,group,type,amount\nJ,2023-01-01,G,acquisition_impaired,-30")
        assert "is negative" not in str(books.close_through("2023-12-31"))
        expect(books, "acquisition-asset", "2023", opening="-30", impairment="30", closing="0")
