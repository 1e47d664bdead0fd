"""Each kind of change in its own place, under the general model.

A premium of 1,000 pays for claims of 330 and 363 at the ends of two years. At 10% they are worth 600, so the margin
starts at 400 and accretes to 440, of which the first year releases half.
"""

import pytest

GROUP = "group,coverage_start,coverage_end,role\nG,2021-01-01,2022-12-31,"
RATES = "date,rate\n2021-01-01,10%"
FIRST = """as_of,group,kind,date,amount,cause
2021-01-01,G,premium,2021-01-01,1000,
2021-01-01,G,claims,2021-12-31,330,
2021-01-01,G,claims,2022-12-31,363,
"""


@pytest.fixture
def closed(book):
    def build(estimates="", *policies, events="", role="issued", preset="ifrs17-gmm", through="2022-12-31", **tables):
        premium = "premium_received" if role == "issued" else "premium_paid"
        events = f"id,date,group,type,amount\nP,2021-01-01,G,{premium},1000\n{events}"
        tables = {"groups": GROUP + role, "rates": RATES, "estimates": FIRST + estimates, "events": events} | tables
        books = book(preset, *policies, **tables)
        return books, str(books.close_through(through))

    return build


@pytest.mark.parametrize("preset", ["ifrs17-gmm", "bba-2010", "bba-2012"])
def test_a_financial_change_is_finance_and_is_then_earned(closed, expect, holds_together, preset):
    books, _ = closed("2021-12-31,G,claims,2022-12-31,418,financial", preset=preset)
    # Interest of 100 on the liability, and 55 / 1.1 for the change.
    expect(books, "earned-premium", "2021", interest="-150", earned_margin="220", estimate_changes="0")
    expect(books, "earned-premium", "2022", earned_claims="418", estimate_reversals="0")
    holds_together(books)


def test_each_date_of_an_estimate_has_its_own_cause(closed, expect):
    both = "2021-06-30,G,claims,2021-12-31,350,assumption\n2021-06-30,G,claims,2022-12-31,400,financial"
    books, said = closed(both, rates="date,rate\n2021-01-01,0%")
    # The margin of 307 takes the 20, and finance the 37.
    expect(books, "earned-premium", "2021", interest="-37", earned_margin="143.50")
    assert "two causes" not in said


def test_two_causes_on_one_date_are_named(closed):
    _, said = closed("2021-12-31,G,claims,2022-12-31,363,\n2021-12-31,G,claims,2022-12-31,55,financial")
    assert "the whole change on that date counts as financial" in said


def test_guarantees_are_never_discounted_or_earned(closed, expect, holds_together):
    first = "2021-01-01,G,guarantees,2021-12-31,40,\n2021-01-01,G,guarantees,2022-12-31,60,\n"
    books, _ = closed(first + "2021-12-31,G,guarantees,2022-12-31,85,")
    # The margin is 300. Finance is interest of 60 + 30, less the 40 that expired, plus the rise of 25.
    expect(books, "earned-premium", "2021", interest="-75", earned_margin="165", earned_claims="330")
    expect(books, "position", "2021", liability="580")  # 330 + 85 + 165
    expect(books, "earned-premium", "2022", interest="35.50", earned_claims="363")  # 85 - 33 - 16.50
    holds_together(books)


def test_a_reinsurers_downgrade_goes_to_profit_and_is_not_reversed(closed, expect, holds_together):
    books, _ = closed("2021-12-31,G,claims,2022-12-31,253,non_performance", role="held")
    # 110 / 1.1. The premium allocated is 330 + 220.
    expect(books, "earned-premium", "2021", non_performance="-100", reinsurance_result="-650")
    expect(books, "position", "2021", reinsurance_margin="220", reinsurance_asset="450")
    expect(books, "revenue-held", "2022", expected_recoveries="-253")
    holds_together(books)


def test_a_financial_change_in_a_treaty_is_finance_income(closed, expect, holds_together):
    books, _ = closed("2021-12-31,G,claims,2022-12-31,418,financial", role="held")
    expect(books, "earned-premium", "2021", interest="150")
    expect(books, "position", "2021", reinsurance_margin="220")
    holds_together(books)


RISK = "2021-01-01,G,risk,2021-12-31,55,\n2021-01-01,G,risk,2022-12-31,121,"


def test_risk_that_is_discounted_accretes_in_finance(closed, expect, holds_together):
    books, _ = closed(RISK, "risk_interest = true")
    # Risk is worth 50 + 100, so the margin is 250. The whole liability of 1,000 accretes.
    expect(books, "earned-premium", "2021", interest="-100", earned_risk="55", earned_margin="137.50")
    expect(books, "position", "2021", coverage_risk="110")
    expect(books, "earned-premium", "2022", earned_risk="121")
    holds_together(books)


@pytest.mark.parametrize("role", ["issued", "held"])
def test_a_new_curve_revalues_discounted_risk(closed, expect, holds_together, role):
    books, _ = closed(RISK, "risk_interest = true", 'rate_changes = "oci"', role=role, rates=RATES + "\n2021-12-31,21%")
    # Claims fall from 330 to 300, and risk from 110 to 100.
    expect(books, "earned-premium", "2021", oci="40" if role == "issued" else "-40")
    expect(books, "position", "2022", accumulated_oci="0", liability="0", reinsurance_asset="0")
    holds_together(books)


UNITS = "2021-01-01,G,units,2021-12-31,10,\n2021-01-01,G,units,2022-12-31,33,"


def test_later_units_are_discounted_on_the_locked_curve(closed, expect, holds_together):
    books, _ = closed(UNITS, "discount_units = true", rates=RATES + "\n2021-12-31,65%")
    expect(books, "earned-premium", "2021", earned_margin="110")  # 440 x 10 / (10 + 33 / 1.1)
    holds_together(books)


def test_under_the_variable_fee_approach_they_are_discounted_on_the_current_curve(closed, expect):
    books, _ = closed(
        UNITS,
        "discount_units = true",
        events="R,2021-12-31,G,underlying_return,0",
        preset="ifrs17-vfa",
        rates=RATES + "\n2021-12-31,65%",
    )
    # The cash flows go from 600 to 330 released + 363 / 1.65 = 550, so the margin is 450. Units are 10 and 33 / 1.65.
    expect(books, "earned-premium", "2021", earned_margin="150")


def test_discounting_the_units_of_a_group_that_has_none_is_named(closed):
    assert "discount_units has no effect" in closed("", "discount_units = true")[1]
