"""Incurred claims, against figures worked out in each test."""

from decimal import Decimal

import pytest

from ledger import InputError

YEARLY = 'period = "year"\nday_count = "months"\n[books.main]\n'
GROUP = "group,coverage_start,coverage_end,pattern\nG,2021-01-01,2021-12-31,"
HEAD = "id,date,group,type,amount,risk,discount,due,claim\n"
TEN = "date,rate\n2021-01-01,10%"


def near(value):
    return pytest.approx(Decimal(f"{value:.4f}"), abs=Decimal("0.011"))


def test_a_pattern_spreads_what_is_unpaid_over_the_points_ahead(make, lines):
    books = make(
        YEARLY,
        groups=GROUP + "p",
        patterns="pattern,months,share\np,12,50%\np,24,30%\np,36,20%",
        rates=TEN,
        events=HEAD + "1,2021-12-31,G,claim_incurred,1000,100,,,C\n2,2022-12-31,G,claim_paid,400,,,,C",
    )
    books.close_through("2025-12-31")
    first = 500 / 1.1 + 300 / 1.1**2 + 200 / 1.1**3
    assert lines(books, "position", end="2021-12-31")["incurred_claims"] == near(first + 100)
    assert lines(books, "position", end="2022-12-31")["incurred_claims"] == near(360 / 1.1 + 240 / 1.1**2 + 60)
    assert lines(books, "earned-premium", period="2022")["interest"] == near(-first * 0.1)
    assert lines(books, "position", end="2024-12-31")["incurred_claims"] == 660


def test_paying_early_loses_discount_and_releases_risk(make, lines):
    events = HEAD + "1,2021-12-31,G,claim_incurred,1210,50,,2023-12-31,C\n2,2022-12-31,G,claim_paid,605,,,,C"
    books = make(YEARLY, groups=GROUP, rates=TEN, events=events)
    books.close_through("2022-12-31")
    year = lines(books, "earned-premium", period="2022")
    assert (year["interest"], year["claim_revisions"]) == (-100, -55 + 25)


def test_a_revision_takes_the_claims_locked_curve(make, lines):
    events = HEAD + "1,2021-12-31,G,claim_incurred,1210,,,2023-12-31,C\n2,2022-12-31,G,reserve_set,1320,,,,C"
    config = YEARLY + 'claims_rate = "claim_date"\nrate_changes = "oci"'
    books = make(config, groups=GROUP, rates=TEN + "\n2022-06-30,20%", events=events)
    books.close_through("2022-12-31")
    year = lines(books, "earned-premium", period="2022")
    assert (year["claim_revisions"], year["interest"], year["oci"]) == (-100, -100, 1200 - 1100)


def test_a_curve_is_linear_between_terms_and_flat_beyond(make, lines):
    events = (
        HEAD + "1,2021-12-31,G,claim_incurred,1000,,,2023-12-31,A\n2,2021-12-31,G,claim_incurred,1000,,,2031-12-31,B"
    )
    books = make(
        YEARLY + 'rate_changes = "oci"',
        groups=GROUP,
        rates="date,term,rate\n2021-01-01,1,-1%\n2021-01-01,3,5%",
        events=events,
    )
    books.close_through("2021-12-31")
    assert lines(books, "position")["incurred_claims"] == near(1000 / 1.02**2 + 1000 / 1.05**10)
    assert lines(books, "earned-premium")["claims_incurred"] == near(-1000 / 0.99**-1 * (1.05**-3 + 1.05**-11))


def test_the_one_year_expedient_counts_a_leap_year_as_a_year(make, lines):
    events = HEAD + "1,2023-06-15,G,claim_incurred,1000,,,2024-06-15,A"
    books = make('[books.main]\npreset = "paa-2012"', groups=GROUP, rates=TEN, events=events)
    books.close_through("2023-06-30")
    assert lines(books, "position")["incurred_claims"] == 1000


@pytest.mark.parametrize(("policy", "left"), [("straight_line", -30), ("on_payment", -60)])
def test_a_given_discount_replaces_the_curve(make, lines, policy, left):
    events = HEAD + "1,2021-12-31,G,claim_incurred,1000,,60,2023-12-31,C"
    books = make(
        f'{YEARLY}supplied_discount = "{policy}"\ndiscount_claims = "never"', groups=GROUP, rates=TEN, events=events
    )
    books.close_through("2022-12-31")
    assert lines(books, "position")["claims_discount"] == left


def test_a_days_events_apply_in_the_stated_order(make, lines):
    rows = [
        "a,2021-03-01,G,reserve_set,70,,,,C",
        "b,2021-03-01,G,claim_paid,40,,,,C",
        "c,2021-03-01,G,claim_incurred,100,,,,C",
    ]
    books = make(YEARLY, groups=GROUP, events=HEAD + "\n".join(rows))
    assert lines(books, "position")["claims_cash_flows"] == 70
    assert "70.00 - the claim's balance before it 60.00 = 10.00" in str(books.explain("a"))


def test_a_reserve_stays_a_balance_when_earlier_events_change(make, add, lines):
    books = make(
        YEARLY, groups=GROUP, events=HEAD + "1,2021-01-10,G,claim_incurred,100,,,,C\n2,2021-03-01,G,reserve_set,70,,,,C"
    )
    add(books, events=HEAD + "3,2021-02-01,G,claim_paid,40,,,,C")
    assert lines(books, "position")["claims_cash_flows"] == 70
    books.reverse("1", "Keyed twice")
    assert lines(books, "position")["claims_cash_flows"] == 70
    assert sum(books.trace("claims_cash_flows")["amount"]) == -70


def test_a_reserve_allows_for_payments_that_named_no_claim(make, lines):
    rows = (
        "1,2021-01-10,G,claim_incurred,100,,,,C\n2,2021-02-01,G,claim_paid,40,,,,\n3,2021-03-01,G,reserve_set,60,,,,C"
    )
    books = make(YEARLY, groups=GROUP, events=HEAD + rows)
    books.close_through("2021-12-31")
    assert lines(books, "position")["claims_cash_flows"] == 60


def test_paying_more_than_was_reserved_leaves_a_debit_and_a_warning(make, lines):
    books = make(
        YEARLY,
        groups=GROUP,
        events=HEAD + "1,2021-01-10,G,claim_incurred,100,9,,,C\n2,2021-02-01,G,claim_paid,130,,,,C",
    )
    notices = books.close_through("2021-12-31").notices
    assert lines(books, "position")["incurred_claims"] == -30
    assert any("debit balance (G)" in notice for notice in notices)
    assert any("no rates" in notice for notice in notices)
    assert books.status()["detail"].str.contains("A debit balance on incurred claims: G 30.00").any()


def test_a_close_lists_every_group_that_lacks_something(make):
    books = make(
        YEARLY + '[books.main.portfolios.life]\npreset = "bba-2012"\n[books.main.portfolios.units]\nearning = "units"',
        groups="""group,portfolio,coverage_start,coverage_end,pattern
            A,,2021-01-01,2021-12-31,
            B,life,2021-01-01,2021-12-31,
            C,,2021-07-01,2021-12-31,missing
            D,units,2021-01-01,2021-12-31,""",
        rates="date,rate\n2021-06-30,4%",
        events=HEAD
        + "1,2021-12-31,A,claim_incurred,9,,,2024-01-01,\n2,2021-12-31,C,claim_incurred,9,,,,"
        + "\n3,2021-01-01,D,premium_received,9,,,,",
    )
    with pytest.raises(InputError) as refused:
        books.close_through("2022-12-31")
    said = [problem.cause for problem in refused.value.problems]
    wanted = ["rates dated on or before 2021-01-01", "needs a first estimate", "pattern 'missing'", "by `units`"]
    assert [f"Group {g}" in cause and what in cause for g, what, cause in zip("ABCD", wanted, said, strict=True)] == [
        True
    ] * 4
    assert list(books.log()["kind"]) == ["init", "import"]
