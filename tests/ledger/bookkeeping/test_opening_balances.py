"""A portfolio that is moved in must go on as if the ledger had always held it."""

from decimal import Decimal

import pytest

from ledger import InputError

CONFIG = """
    period = "year"
    day_count = "months"
    [books.paa]
    preset = "paa-2012"
    discount_claims = "always"
    [books.bba]
    preset = "bba-2012"
"""
HEAD = "id,date,group,type,amount,risk,due,claim,incurred,book\n"
LATER = "9,2023-12-31,G,claim_paid,700,,,C,,"


@pytest.mark.parametrize("premium", [3000, 2000])
@pytest.mark.parametrize("day", ["2021-12-31", "2022-01-01"])
def test_opening_balances_carry_on_from_another_system(make, lines, day, premium):
    yearly = "".join(
        f"\n2021-01-01,G,claims,{year}-12-31,800\n2021-01-01,G,risk,{year}-12-31,30" for year in (2021, 2022, 2023)
    )
    shared = {
        "groups": "group,coverage_start,coverage_end\nG,2021-01-01,2023-12-31",
        "rates": "date,rate\n2021-01-01,4%\n2021-12-31,6%\n2022-12-31,3%",
        "estimates": f"as_of,group,kind,date,amount\n2021-01-01,G,premium,2021-01-01,{premium}"
        f"\n2021-01-01,G,acquisition,2021-01-01,90{yearly}",
    }
    history = f"1,2021-01-01,G,premium_received,{premium},,,,,\n2,2021-01-01,G,acquisition_cost_paid,90,,,,,\n"
    history += "3,2021-06-30,G,claim_incurred,700,20,2023-12-31,C,,\n"
    always = make(CONFIG, events=HEAD + history + LATER, **shared)
    always.close_through("2023-12-31")
    paa, bba = (lines(always, "position", book=book, end="2021-12-31") for book in ("paa", "bba"))
    rate_effect = sum(always.trace("onerous", book="paa", end="2021-12-31", where={"type": "rate_changed"})["amount"])
    balances = [
        ("unearned_premium", paa["unearned_premium"], ""),
        ("acquisition_costs", -paa["acquisition_offset"], ""),
        ("loss_component", paa["onerous"] + rate_effect, "paa"),
        ("loss_component", bba["changes_in_estimates"], "bba"),
        ("margin", bba["margin"], ""),
    ]
    rows = [f"O{n},{day},G,opening_{kind},{amount},,,,,{book}" for n, (kind, amount, book) in enumerate(balances)]
    moved = make(
        CONFIG,
        events=HEAD + "\n".join([*rows, f"OC,{day},G,opening_claims,700,20,2023-12-31,C,2021-06-30,", LATER]),
        **shared,
    )
    moved.close_through("2023-12-31")
    for book in ("paa", "bba"):
        for year in ("2022", "2023"):
            for name in ("earned-premium", "position"):
                wanted, found = (lines(books, name, book=book, period=year) for books in (always, moved))
                for line in set(wanted) - {"cash", "assets", "retained_earnings", "equity", "liabilities_and_equity"}:
                    assert found[line] == pytest.approx(wanted[line], abs=Decimal("0.021")), (book, year, line)
            assert lines(moved, "coverage-and-claims", book=book, period=year)["unexplained"] == 0
        assert lines(moved, "position", book=book)["liability"] == 0
    assert moved.verify(replay=True).replayed


def test_nothing_comes_before_a_groups_opening_balances(make):
    events = HEAD + "1,2021-12-31,G,opening_unearned_premium,5,,,,,\n2,2021-06-30,G,premium_received,5,,,,,"
    with pytest.raises(InputError, match="row 3, column date: G has opening balances on 2021-12-31"):
        make(CONFIG, groups="group,coverage_start,coverage_end\nG,2021-01-01,2023-12-31", events=events)
