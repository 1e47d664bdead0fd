"""Premium adjustments, investment components that are due, what treaties take, and moving in at fair value."""

import pytest

from ledger import LedgerError

GROUP = "group,coverage_start,coverage_end,role,pattern\nG,2021-01-01,2022-12-31,{role},slow"
TABLES = {"rates": "date,rate\n2021-01-01,10%", "patterns": "pattern,months,share\nslow,24,100%"}
FIRST = """as_of,group,kind,date,amount,cause
2021-01-01,G,premium,2021-01-01,1000,
2021-01-01,G,claims,2021-12-31,330,
2021-01-01,G,claims,2022-12-31,363,
"""
INVESTMENT = "2021-01-01,G,investment,2021-12-31,110,"


@pytest.fixture
def closed(book):
    """A premium of 1,000 for claims worth 600. With nothing else, the general model releases 220 of margin a year."""

    def build(preset, events="", estimates="", role="issued", through="2021-12-31"):
        premium = "premium_received" if role == "issued" else "premium_paid"
        events = f"id,date,group,type,amount\nP,2021-01-01,G,{premium},1000\n{events}"
        books = book(preset, groups=GROUP.format(role=role), events=events, estimates=FIRST + estimates, **TABLES)
        return books, str(books.close_through(through))

    return build


@pytest.mark.parametrize(("preset", "usual"), [("ifrs17-gmm", 550), ("ifrs17-paa", 500), ("ifrs17-vfa", 500)])
def test_a_premium_adjustment_is_revenue_at_once(closed, expect, holds_together, preset, usual):
    books, _ = closed(preset, "A,2021-09-30,G,premium_adjusted,70\nB,2021-10-31,G,premium_adjusted,-20")
    expect(books, "earned-premium", "2021-09", premiums_earned="70")
    expect(books, "premiums", "2021", premiums_written=1050, premiums_received=1050, premiums_earned=usual + 50)
    holds_together(books)


@pytest.mark.parametrize(("preset", "usual"), [("ifrs17-gmm", 550), ("ifrs17-paa", 500)])
def test_on_a_treaty_it_is_premium_allocated(closed, expect, holds_together, preset, usual):
    books, _ = closed(preset, "A,2021-09-30,G,premium_adjusted,70", role="held")
    expect(books, "revenue-held", "2021", adjustments="-70", premium_allocated=-usual - 70)
    expect(books, "cash-flow", "2021", reinsurance_premiums_paid="-1070", premiums_received="0")
    holds_together(books)


@pytest.mark.parametrize(("preset", "revenue"), [("ifrs17-gmm", 495), ("ifrs17-paa", 445)])
def test_an_investment_component_that_is_due_waits_in_incurred_claims(closed, expect, holds_together, preset, revenue):
    events = "D,2021-12-31,G,investment_due,110\nC,2022-01-15,G,claim_paid,110"
    books, _ = closed(preset, events, INVESTMENT, through="2022-12-31")
    # 330 + half of 300 x 1.1, or half of 890. The group's slow pattern does not discount it.
    expect(books, "earned-premium", "2021", premiums_earned=revenue, claims_incurred="0", claim_revisions="0")
    expect(books, "position", "2021", incurred_claims="110")
    expect(books, "position", "2022", incurred_claims="0")
    holds_together(books)


@pytest.mark.parametrize("event", ["investment_repaid", "investment_due"])
@pytest.mark.parametrize(("preset", "allocated"), [("ifrs17-gmm", -495), ("ifrs17-paa", -445)])
def test_a_treatys_investment_component_is_no_cost(closed, expect, holds_together, preset, allocated, event):
    books, _ = closed(preset, f"I,2021-12-31,G,{event},110", INVESTMENT, role="held")
    expect(books, "revenue-held", "2021", premium_allocated=allocated, recoveries="0")
    received = 110 if event == "investment_repaid" else 0
    expect(books, "cash-flow", "2021", other_reinsurance_cash=received, investment_repaid="0")
    holds_together(books)


def test_a_treatys_own_costs_are_in_its_net_cost(closed, expect, holds_together):
    books, _ = closed("ifrs17-gmm", "X,2021-12-31,G,expense_paid,25", "2021-01-01,G,expenses,2021-12-31,-22,", "held")
    # The net cost is 420, and half of 462 is released. Recoveries of 330 were expected, and the costs overran by 3.
    expect(books, "earned-premium", "2021", reinsurance_result="-564", expenses="0")
    holds_together(books)


def test_a_financial_change_in_an_onerous_short_cut_group_is_finance(book, expect, holds_together):
    books = book(
        "ifrs17-paa",
        groups="group,coverage_start,coverage_end\nG,2021-01-01,2022-12-31",
        events="id,date,group,type,amount\nP,2021-01-01,G,premium_received,600",
        estimates=FIRST.replace("1000", "600") + "2021-12-31,G,claims,2022-12-31,403,financial",
    )
    books.close_through("2021-12-31")
    # The loss of 93 gains 40 in finance, and falls to 403 - 300.
    expect(books, "earned-premium", "2021", interest="-40", estimate_changes="-93", estimate_reversals="30")
    holds_together(books)


def test_the_onerous_test_discounts_risk_if_the_policy_says_so(book, lines):
    books = book(
        "ifrs17-paa",
        'discount_claims = "always"\nrisk_interest = true',
        groups=GROUP.format(role=""),
        estimates=FIRST.replace("1000", "600") + "2021-01-01,G,risk,2022-12-31,121,",
        **TABLES,
    )
    books.close_through("2021-12-31")
    assert lines(books, "position", end="2021-01-01")["onerous"] == 100


@pytest.fixture
def moved_in(book):
    """What is left to pay is worth 600 at 10%."""

    def build(fair_value, preset="ifrs17-gmm", *policies, role="issued", rates="2020-12-31,10%", more=""):
        books = book(
            preset,
            *policies,
            groups=f"group,coverage_start,coverage_end,role\nG,2015-01-01,2022-12-31,{role}",
            events=f"id,date,group,type,amount\nF,2020-12-31,G,opening_fair_value,{fair_value}\n{more}",
            estimates="as_of,group,kind,date,amount\n2020-12-31,G,claims,2021-12-31,330\n"
            "2020-12-31,G,claims,2022-12-31,363",
            rates=f"date,rate\n{rates}",
        )
        return books, str(books.close_through("2021-12-31"))

    return build


def test_the_excess_of_fair_value_is_the_margin(moved_in, expect, holds_together):
    books, said = moved_in(700)
    expect(books, "position", "2020", margin="100", liability="700", retained_earnings="-700")
    expect(books, "earned-premium", "2021", earned_margin="55")
    assert "locks the curve of that day" in said
    holds_together(books)


def test_it_is_compared_on_the_current_curve_while_that_of_inception_stays_locked(moved_in, expect, holds_together):
    books, said = moved_in(700, "ifrs17-gmm", 'rate_changes = "oci"', rates="2015-01-01,0%\n2020-12-31,10%")
    expect(books, "position", "2020", margin="100", liability="700", accumulated_oci="93")
    expect(books, "earned-premium", "2021", earned_margin="50")
    assert "Warning" not in said
    holds_together(books)


@pytest.mark.parametrize("preset", ["ifrs17-gmm", "ifrs17-vfa"])
def test_a_shortfall_is_the_loss_component_and_goes_to_opening_equity(moved_in, expect, holds_together, preset):
    books, _ = moved_in(540, preset, more="R,2021-12-31,G,underlying_return,60" if "vfa" in preset else "")
    expect(books, "position", "2020", margin="0", changes_in_estimates="60", liability="600", equity="-600")
    expect(books, "earned-premium", "2020", profit="0")
    expect(books, "earned-premium", "2021", estimate_reversals="33", premiums_earned="297")  # a tenth of 330
    holds_together(books)


def test_a_treatys_margin_at_fair_value_may_be_a_gain(moved_in, expect, holds_together):
    books, _ = moved_in(540, role="held")
    expect(books, "position", "2020", reinsurance_margin="-60", reinsurance_asset="540")
    holds_together(books)


def test_a_fair_value_beside_an_opening_margin_is_refused(moved_in):
    with pytest.raises(LedgerError, match="both opening_fair_value and opening_margin"):
        moved_in(700, more="M,2020-12-31,G,opening_margin,100")


def test_the_margin_and_revenue_are_split_by_the_approach_to_transition(book):
    groups = "group,coverage_start,coverage_end,transition\nA,2015-01-01,2022-12-31,Fair value"
    groups += "\nB,2015-01-01,2022-12-31,modified\nC,2021-01-01,2022-12-31,"
    books = book(
        "ifrs17-gmm",
        groups=groups,
        events="id,date,group,type,amount\nA,2020-12-31,A,opening_fair_value,140\nB,2020-12-31,B,opening_margin,60",
        estimates="as_of,group,kind,date,amount\n2020-12-31,A,claims,2021-12-31,100\n"
        "2020-12-31,B,claims,2022-12-31,100\n2021-01-01,C,premium,2021-01-01,18",
    )
    books.close_through("2021-12-31")
    table = books.report("transition", period="2021").set_index("line")
    columns = ["full", "modified", "fair_value", "other", "amount"]
    assert list(table.loc["opening", columns]) == [0, 60, 40, 0, 100]
    assert list(table.loc["closing", columns]) == [0, 30, 20, 9, 59]
    assert list(table.loc["premiums_earned", columns]) == [0, 30, 120, 9, 159]
    assert not table.loc["unexplained", columns].any()


def test_the_net_cost_of_cover_for_past_events_is_expensed_at_once(closed, expect, holds_together):
    books, _ = closed("ifrs17-gmm", role="held_retroactive")
    expect(books, "new-business-held", "2021", expensed="400", margin="0", unexplained="0")
    expect(books, "revenue-held", "2021", retroactive="-400", margin_recognised="0")
    expect(books, "position", "2021", reinsurance_margin="0", reinsurance_asset="330")
    holds_together(books)


def test_its_net_gain_is_still_deferred(closed, expect):
    books, _ = closed("ifrs17-gmm", estimates="2021-01-01,G,risk,2022-12-31,500,", role="held_retroactive")
    expect(books, "position", "2021", reinsurance_margin="-55")  # half of 100 x 1.1


def test_the_premium_allocation_approach_says_that_it_has_no_net_cost_to_expense(closed):
    assert "measures no net cost" in closed("ifrs17-paa", role="held_retroactive")[1]
