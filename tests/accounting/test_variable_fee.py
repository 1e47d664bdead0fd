"""The variable fee approach.

A premium of 1,000 goes into a fund that is expected to earn 10%. After two years the policyholders get 90% of it,
1,089, which is worth 900 at the start. So the margin starts at 100, and half of it belongs to each year.
"""

import pytest

from ledger import LedgerError

GROUP = "group,coverage_start,coverage_end\nG,2021-01-01,2022-12-31"
RATES = "date,rate\n2021-01-01,10%"
FIRST = """as_of,group,kind,date,amount,due
2021-01-01,G,premium,2021-01-01,1000,
2021-01-01,G,investment,2022-12-31,1089,
"""
EVENTS = "id,date,group,type,amount\nP,2021-01-01,G,premium_received,1000\n"


@pytest.fixture
def fund(book):
    def build(events, estimates="", *policies, through="2021-12-31", **tables):
        tables = {"groups": GROUP, "rates": RATES} | tables
        books = book("ifrs17-vfa", *policies, events=EVENTS + events, estimates=FIRST + estimates, **tables)
        return books, str(books.close_through(through))

    return build


def test_the_return_is_finance_and_the_insurers_share_of_it_joins_the_margin(fund, expect, holds_together):
    books, said = fund("R,2021-12-31,G,underlying_return,100")
    # The return 100 - interest 90 on what is owed = 10. Half of 110 is released.
    expect(books, "earned-premium", "2021", interest="-100", earned_margin="55", premiums_earned="55")
    expect(books, "position", "2021", margin="55", liability="1045")
    assert "Warning" not in said
    holds_together(books)


def test_a_new_curve_goes_to_the_margin_and_not_to_finance(fund, expect, holds_together):
    books, _ = fund("R,2021-12-31,G,underlying_return,100", rates=RATES + "\n2021-12-31,21%")
    # 1,089 / 1.21 = 900, as at the start, so the whole return is fee. Half of 200 is released.
    expect(books, "earned-premium", "2021", interest="-100", earned_margin="100", oci="0")
    expect(books, "position", "2021", margin="100", liability="1000")
    holds_together(books)


def test_a_rise_in_the_fund_shows_no_loss_on_the_way(fund, expect):
    books, _ = fund("R,2021-12-31,G,underlying_return,500", "2021-12-31,G,investment,2022-12-31,1485,")
    # Owed: 1,485 / 1.1 = 1,350, up by 450. The fee is 50.
    expect(books, "position", "2021", margin="75")
    assert "estimate_changed" not in set(books.journal()["type"])


def test_a_loss_takes_no_interest_and_a_later_gain_reverses_it_first(fund, expect, holds_together):
    books, _ = fund(
        "R1,2021-12-31,G,underlying_return,-400\nR2,2022-12-31,G,underlying_return,60\n"
        "I,2022-12-31,G,investment_repaid,594",
        "2021-12-31,G,investment,2022-12-31,594,\n2021-12-31,G,guarantees,2022-12-31,200,",
        through="2022-12-31",
    )
    # The cash flows go from 900 to 540 + 200, a fall of 160 against the fund's 400. The margin takes 100 of the 240.
    expect(books, "earned-premium", "2021", interest="400", estimate_changes="-140", premiums_earned="0")
    expect(books, "position", "2021", margin="0", changes_in_estimates="140", liability="740")
    # The return 60 - interest 54 + the guarantee that expired 200 = 206, of which 140 reverses the loss.
    expect(books, "earned-premium", "2022", interest="-60", estimate_changes="140", premiums_earned="66")
    expect(books, "position", "2022", changes_in_estimates="0", liability="0")
    holds_together(books)


def test_the_loss_component_takes_its_ratio_of_the_claims_released(fund, expect):
    claims = "2021-01-01,G,claims,2021-12-31,110,\n2021-01-01,G,claims,2022-12-31,121,"
    books, _ = fund("R,2021-12-31,G,underlying_return,110", claims)
    # Claims worth 200 make a loss of 100, so half of the 110 released is no revenue. The return equals the interest.
    expect(books, "earned-premium", "2021", estimate_changes="-100", estimate_reversals="55", premiums_earned="55")
    expect(books, "position", "2021", changes_in_estimates="45")


def test_a_claim_that_is_paid_later_is_earned_and_expensed_on_the_curve_of_its_own_day(fund, expect, holds_together):
    events = "id,date,group,type,amount,due\nP,2021-01-01,G,premium_received,1000,\n"
    events += "C,2021-06-30,G,claim_incurred,60,2022-06-30\nR,2021-12-31,G,underlying_return,100,"
    books, _ = fund(
        "",
        "2021-01-01,G,claims,2021-06-30,60,2022-06-30",
        rates=RATES + "\n2021-06-01,20%\n2021-12-01,10%",
        more_events=events.replace("P,2021-01-01,G,premium_received,1000,\n", ""),
    )
    expect(books, "earned-premium", "2021", earned_claims="50", claims_incurred="-50")  # 60 / 1.2
    holds_together(books)


def test_under_the_oci_option_profit_takes_the_income_on_the_items(fund, expect, holds_together):
    events = "R,2021-12-31,G,underlying_return,100\nI,2021-12-31,G,underlying_income,30"
    books, _ = fund(events, "", 'rate_changes = "oci"')
    expect(books, "earned-premium", "2021", interest="-30", oci="-70", earned_margin="55")
    holds_together(books)


@pytest.mark.parametrize(("option", "interest"), [("profit", "-120"), ("oci", "-20")])
def test_a_mitigated_loss_raises_both_the_margin_and_finance(fund, expect, holds_together, option, interest):
    events = "R,2021-12-31,G,underlying_return,100\nH,2021-12-31,G,risk_mitigated,20"
    books, _ = fund(events, "2021-12-31,G,guarantees,2022-12-31,20,", f'rate_changes = "{option}"')
    # The guarantee's rise of 20 is hedged, so the margin is as it would be without it.
    expect(books, "earned-premium", "2021", interest=interest, earned_margin="55")
    expect(books, "position", "2021", margin="55", liability="1065")
    holds_together(books)


def test_a_late_return_catches_up(fund, add, expect, holds_together):
    books, said = fund("")
    assert "no underlying_return" in said
    expect(books, "position", "2021", margin="5")  # half of 100 - 90
    add(books, events="id,date,group,type,amount\nR1,2021-12-31,G,underlying_return,100")
    add(books, events="id,date,group,type,amount\nR2,2022-12-31,G,underlying_return,110")
    books.close_through("2022-12-31")
    # The fee over both years is 100 + 10 + 11, of which 5 was released before.
    expect(books, "earned-premium", "2022", earned_margin="116", interest="-210")
    holds_together(books)


def test_a_missing_income_is_named(fund):
    _, said = fund("R,2021-12-31,G,underlying_return,100", "", 'rate_changes = "oci"')
    assert "no underlying_income" in said


def test_another_book_names_the_events_that_it_cannot_use(fund):
    books = '[books.oci]\npreset = "ifrs17-vfa"\nrate_changes = "oci"\n[books.short]\npreset = "ifrs17-paa"'
    _, said = fund("R,2021-12-31,G,underlying_return,100\nI,2021-12-31,G,underlying_income,30", "", books)
    assert "book short: Events of the type underlying_return were not measured" in said
    assert "book main: Events of the type underlying_income were not posted" in said


def test_a_return_that_no_book_can_use_is_refused(book):
    with pytest.raises(LedgerError, match="no book would post underlying_return"):
        book("ifrs17-gmm", groups=GROUP, events=EVENTS + "R,2021-12-31,G,underlying_return,100")


def test_reinsurance_cannot_use_it(book):
    books = book(
        "ifrs17-vfa",
        groups="group,coverage_start,coverage_end,role\nG,2021-01-01,2022-12-31,held",
        estimates="as_of,group,kind,date,amount\n2021-01-01,G,premium,2021-01-01,1000",
    )
    with pytest.raises(LedgerError, match="which the variable fee approach cannot measure"):
        books.close_through("2021-12-31")


def test_a_treaty_recovers_its_share_of_the_loss(fund, expect, holds_together):
    groups = "group,coverage_start,coverage_end,portfolio,role,underlying,recovery_share\nG,2021-01-01,2022-12-31,,,,"
    treaty = "2021-01-01,R,premium,2021-01-01,0,\n2021-12-31,R,claims,2022-12-31,77,"
    books, _ = fund(
        "R,2021-12-31,G,underlying_return,-400",
        "2021-12-31,G,investment,2022-12-31,594,\n2021-12-31,G,guarantees,2022-12-31,200,\n" + treaty,
        '[books.main.portfolios.ceded]\npreset = "ifrs17-gmm"',
        groups=groups + "\nR,2021-01-01,2022-12-31,ceded,held,G,50%",
    )
    expect(books, "earned-premium", "2021", estimate_changes="-140", reinsurance_result="70")
    expect(books, "position", "2021", loss_recovery="70", reinsurance_margin="0")
    holds_together(books)
