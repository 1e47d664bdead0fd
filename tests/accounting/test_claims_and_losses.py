"""Corners of incurred claims and of the loss component."""

import pytest

GROUP = "group,coverage_start,coverage_end\nG,2021-01-01,2021-12-31"


def test_a_curve_of_the_next_day_does_not_value_the_closing_position(book, expect):
    books = book(
        "ifrs17-paa",
        groups=GROUP,
        events="id,date,group,type,amount,due\nC,2021-12-31,G,claim_incurred,1512.50,2023-12-31",
        rates="date,rate\n2021-01-01,10%\n2022-01-01,25%",
    )
    books.close_through("2022-12-31")
    expect(books, "position", "2021", incurred_claims="1250")  # 1,512.50 / 1.1 ** 2
    expect(books, "position", "2022", incurred_claims="1210")  # 1,512.50 / 1.25


@pytest.mark.parametrize(
    ("role", "kind", "cash", "line"),
    [
        ("issued", "claim", "claim_paid", "incurred_claims"),
        ("held", "recovery", "recovery_received", "reinsurance_asset"),
    ],
)
def test_a_revision_comes_before_the_same_days_cash_whatever_their_ids(book, expect, role, kind, cash, line):
    events = f"""
        id,date,group,type,amount,risk,claim
        C,2021-03-31,G,{kind}_incurred,1000,100,K
        A,2021-06-30,G,{cash},1000,,K
        B,2021-06-30,G,{kind}_revised,1000,,K
    """
    groups = f"group,coverage_start,coverage_end,role\nG,2021-01-01,2021-12-31,{role}"
    books = book("ifrs17-paa", groups=groups, events=events)
    books.close_through("2021-12-31")
    # The cash settles half of 2,000, and so releases half of the risk. Taken first, it would release it all.
    expect(books, "position", "2021", **{line: "1050"})


def test_a_discount_given_on_a_revision_unwinds_to_the_date_in_the_pattern(book, expect):
    events = """
        id,date,group,type,amount,discount,claim
        C,2021-12-31,G,claim_incurred,1000,,K
        R,2021-12-31,G,claim_revised,500,80,K
    """
    books = book(
        "ifrs17-paa",
        groups="group,coverage_start,coverage_end,pattern\nG,2021-01-01,2021-12-31,slow",
        patterns="pattern,months,share\nslow,24,100%",
        events=events,
    )
    books.close_through("2022-12-31")
    # There is no curve, so the only discount is the 80, which unwinds evenly over two years.
    expect(books, "position", "2021", incurred_claims="1420")
    expect(books, "position", "2022", incurred_claims="1460")
    expect(books, "earned-premium", "2022", interest="-40")


def test_a_loss_component_earns_no_interest_without_a_curve(book, expect):
    estimates = """
        as_of,group,kind,date,amount
        2021-01-01,G,premium,2021-01-01,200
        2021-01-01,G,claims,2021-12-31,100
        2021-01-01,G,claims,2022-12-31,100
        2021-01-01,G,claims,2023-12-31,100
    """
    books = book(
        "ifrs17-gmm",
        groups="group,coverage_start,coverage_end\nG,2021-01-01,2023-12-31",
        events="id,date,group,type,amount\nP,2021-01-01,G,premium_received,200",
        estimates=estimates,
    )
    books.close_through("2023-12-31")
    # The loss of 100 runs off in thirds, and revenue is the rest of each year's 100. The odd cent is not interest.
    for year, loss, revenue in (("2021", "66.67", "66.67"), ("2022", "33.33", "66.66"), ("2023", "0", "66.67")):
        expect(books, "position", year, changes_in_estimates=loss)
        expect(books, "earned-premium", year, premiums_earned=revenue, interest="0")


def test_a_late_payment_catches_up_the_risk_that_it_releases(book, add, expect):
    events = """
        id,date,group,type,amount,risk,claim
        C,2021-03-31,G,claim_incurred,1000,100,K
        P1,2021-06-30,G,claim_paid,500,,K
    """
    books = book("ifrs17-paa", groups=GROUP, events=events)
    books.close_through("2021-12-31")
    add(books, events="id,date,group,type,amount,claim\nP2,2021-09-30,G,claim_paid,250,K")
    books.close_through("2022-12-31")
    # Risk stays a tenth of what is unpaid.
    expect(books, "position", "2021", claims_cash_flows="500", claims_risk="50")
    expect(books, "position", "2022", claims_cash_flows="250", claims_risk="25")


def test_a_group_moved_in_with_a_margin_has_no_loss_component(book, expect):
    estimates = """
        as_of,group,kind,date,amount
        2022-01-01,G,claims,2022-12-31,100
        2022-01-01,G,claims,2023-12-31,100
    """
    books = book(
        "ifrs17-gmm",
        groups="group,coverage_start,coverage_end\nG,2021-01-01,2023-12-31",
        events="id,date,group,type,amount\nM,2022-01-01,G,opening_margin,60",
        estimates=estimates,
    )
    books.close_through("2023-12-31")
    # Each year earns its claims of 100 and half of the margin.
    for year, margin in (("2022", "30"), ("2023", "0")):
        expect(books, "position", year, margin=margin, changes_in_estimates="0")
        expect(books, "earned-premium", year, premiums_earned="130", estimate_reversals="0")
