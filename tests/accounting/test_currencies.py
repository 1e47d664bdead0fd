"""Groups in foreign currencies, in a ledger kept in euros."""

import pytest

FX = """
    date,currency,rate
    2021-01-01,USD,0.80
    2021-01-01,GBP,1.25
    2021-01-01,JPY,0.008
    2022-01-01,USD,0.90
    2022-01-01,GBP,1.20
    2022-01-01,JPY,0.009
"""
# A hundred yen are worth a dollar throughout, and have no cents.
A_DOLLAR = [("USD", 1), ("JPY", 100)]


@pytest.mark.parametrize(("currency", "dollar"), A_DOLLAR)
@pytest.mark.parametrize("treaty_currency", ["EUR", "GBP"])
def test_a_treaty_recovers_its_share_of_a_loss_in_another_currency(
    book, lines, expect, currency, dollar, treaty_currency
):
    groups = f"""
        group,coverage_start,coverage_end,currency,role,underlying,recovery_share
        G,2021-01-01,2023-12-31,{currency},,,
        R,2021-01-01,2023-12-31,{treaty_currency},held,G,30%
    """
    estimates = f"""
        as_of,group,kind,date,amount
        2021-01-01,G,premium,2021-01-01,{210 * dollar}
        2021-01-01,G,claims,2021-12-31,{100 * dollar}
        2021-01-01,G,claims,2022-12-31,{100 * dollar}
        2021-01-01,G,claims,2023-12-31,{100 * dollar}
        2021-01-01,R,premium,2021-01-01,80
        2021-01-01,R,claims,2023-12-31,60
    """
    events = f"""
        id,date,group,type,amount
        P,2021-01-01,G,premium_received,{210 * dollar}
        R,2021-01-01,R,premium_paid,80
    """
    books = book("ifrs17-gmm", groups=groups, estimates=estimates, events=events, fx=FX)
    books.close_through("2022-12-31")
    # The loss is 300 - 210 = 90 dollars, and a third runs off each year. 30% of 90 at 0.80:
    assert f"{lines(books, 'position', end='2021-01-01')['loss_recovery']:.2f}" == "21.60"
    expect(books, "position", "2021", loss_recovery="14.40")  # 30% of 60 at 0.80
    expect(books, "position", "2022", loss_recovery="8.10")  # 30% of 30 at 0.90


@pytest.mark.parametrize(("currency", "dollar"), A_DOLLAR)
@pytest.mark.parametrize("preset", ["ifrs17-paa", "ifrs17-gmm"])
def test_premiums_written_and_due_are_translated(book, expect, preset, currency, dollar):
    estimates = f"""
        as_of,group,kind,date,amount
        2021-01-01,G,premium,2021-01-01,{600 * dollar}
        2021-01-01,G,premium,2022-01-01,{400 * dollar}
    """
    events = f"""
        id,date,group,type,amount
        P1,2021-01-01,G,premium_received,{600 * dollar}
        P2,2022-01-01,G,premium_received,{400 * dollar}
    """
    groups = f"group,coverage_start,coverage_end,currency\nG,2021-01-01,2022-12-31,{currency}"
    books = book(preset, groups=groups, estimates=estimates, events=events, fx=FX)
    books.close_through("2022-12-31")
    # 1,000 written, 600 due and 500 earned, at 0.80. Then 400 due and 500 earned, at 0.90.
    expect(books, "premiums", "2021", premiums_written="800", premiums_due="480", premiums_earned="400")
    expect(books, "premiums", "2022", premiums_written="0", premiums_due="360", premiums_earned="450")


def test_accumulated_oci_is_retranslated_as_one_balance(book, expect):
    events = """
        id,date,group,type,amount,due
        C,2021-12-31,G,claim_incurred,1210,2023-12-31
        P,2023-12-31,G,claim_paid,1210,
    """
    books = book(
        "paa-fasb",
        groups="group,coverage_start,coverage_end,currency\nG,2021-01-01,2021-12-31,USD",
        events=events,
        rates="date,rate\n2021-01-01,10%\n2021-12-31,25%\n2022-12-31,21%",
        fx=FX + "    2023-01-01,USD,0.70",
    )
    books.close_through("2023-12-31")
    # In dollars the claim is 1,210 / 1.1 ** 2 = 1,000 locked and 1,210 / 1.25 ** 2 = 774.40 current. 225.60 at 0.80:
    expect(books, "earned-premium", "2021", claims_incurred="-800", oci_new_claims="180.48", oci_rate_changes="0")
    # Now 1,100 locked and 1,000 current. The gap falls by 125.60 at 0.90 = 113.04, and its opening 225.60 gains 0.10.
    # Profit bears the 0.10 on the opening 1,000 locked. No claim is new, so that line stays still.
    expect(books, "earned-premium", "2022", oci_new_claims="0", oci_rate_changes="-90.48", exchange="-100")
    expect(books, "position", "2022", accumulated_oci="90", incurred_claims="900")
    # The last 100 leaves at 0.70 and loses 0.20. Profit gains 0.20 on 1,100.
    expect(books, "earned-premium", "2023", oci_new_claims="0", oci_rate_changes="-90", exchange="220")
    expect(books, "position", "2023", accumulated_oci="0", incurred_claims="0")
