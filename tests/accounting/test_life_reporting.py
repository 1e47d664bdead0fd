"""What a life insurer's reporting meets where two features cross."""

import pytest

GROUP = "group,coverage_start,coverage_end\nG,2021-01-01,2023-12-31"
EVENTS = "date,group,type,amount\n2021-01-01,G,premium_received,1000\n"
FIRST = "as_of,group,kind,date,amount\n2021-01-01,G,premium,2021-01-01,1000\n"


def rows(as_of, kind, **by_year):
    return "".join(f"{as_of},G,{kind},{year[1:]}-12-31,{amount}\n" for year, amount in by_year.items())


@pytest.mark.parametrize(
    ("preset", "interim", "first_year", "second_year"),
    [
        # At the locked 10% the units are worth 10, 10 and 20, so 330 is left of 440.
        ("ifrs17-gmm", "locked", "110", "220"),
        ("ifrs17-gmm", "year_to_date", "110", "220"),
        # At the current 0% they are 10, 11 and 24.2. The margin is 1,000 - 798.60 = 201.40, and 156.84 is left.
        ("ifrs17-vfa", "locked", "49.01", "107.83"),
    ],
)
def test_the_margins_expected_release_follows_discounted_units(book, expect, preset, interim, first_year, second_year):
    estimates = FIRST + rows("2021-01-01", "claims", y2023=798.6)
    estimates += rows("2021-01-01", "units", y2021=10, y2022=11, y2023=24.2)
    tables = {"groups": GROUP, "events": EVENTS, "rates": "date,rate\n2021-01-01,10%\n2021-12-31,0%"}
    books = book(preset, "discount_units = true", f'interim = "{interim}"', estimates=estimates, **tables)
    books.close_through("2021-12-31")
    expect(books, "margin-release", "2021", year_1=first_year, year_2=second_year)


@pytest.mark.parametrize("preset", ["ifrs17-paa", "ifrs17-gmm"])
@pytest.mark.parametrize(
    ("basis", "owed", "result"),
    [
        # 40% of 900 and of 100, less 25% commission. The second year earns 120 and 40 of those, less commission.
        ("risks_attaching", "-300", "-120"),
        # The term is a third of the first premium's cover, and half of the cover given by the adjustment's day.
        ("losses_occurring", "-105", "-15"),
    ],
)
def test_a_quota_share_takes_its_part_of_an_adjustment_at_once(
    book, expect, holds_together, preset, basis, owed, result
):
    treaty = "treaty,kind,coverage_start,coverage_end,share,commission,basis\n"
    treaty += f"QS,quota_share,2021-01-01,2021-12-31,40%,25%,{basis}"
    events = EVENTS.replace("1000", "900") + "2022-12-31,G,premium_adjusted,100"
    books = book(preset, groups=GROUP, events=events, estimates=FIRST.replace("1000", "900"), treaties=treaty)
    books.close_through("2022-12-31")
    expect(books, "position", "2022", reinsurer_balances=owed)
    expect(books, "earned-premium", "2022", reinsurance_result=result)
    holds_together(books)


@pytest.mark.parametrize(("fall", "revenue", "warned"), [(280, "-90", True), (90, "5", False)])
def test_a_close_warns_when_the_loss_component_makes_revenue_negative(book, expect, fall, revenue, warned):
    # The margin of 80 leaves a loss of 200, or of 10, against two claims of 10.
    estimates = FIRST + rows("2021-01-01", "investment", y2023=900) + rows("2021-01-01", "claims", y2022=10, y2023=10)
    events = EVENTS + f"2021-12-31,G,underlying_return,-{fall}"
    books = book("ifrs17-vfa", groups=GROUP, events=events, estimates=estimates)
    assert ("took more out of revenue" in str(books.close_through("2022-12-31"))) == warned
    expect(books, "earned-premium", "2022", earned_claims=revenue)


@pytest.mark.parametrize("claim", [1500, 1501, 1502])
def test_a_loss_that_a_later_step_reverses_leaves_no_cent(book, expect, claim):
    estimates = "as_of,group,kind,date,amount,step\n2021-01-01,G,premium,2021-01-01,1000,\n"
    estimates += f"2021-01-01,G,claims,2023-12-31,700,\n2021-12-31,G,claims,2023-12-31,{claim},Mortality\n"
    estimates += "2021-12-31,G,claims,2023-12-31,700,Lapses"
    books = book("ifrs17-gmm", groups=GROUP, events=EVENTS, estimates=estimates, rates="date,rate\n2021-01-01,10%")
    books.close_through("2021-12-31")
    expect(books, "earned-premium", "2021", estimate_changes="0", estimate_reversals="0")


@pytest.mark.parametrize(("transition", "noted"), [("fair_value", False), ("full", True), ("", True)])
def test_the_transition_note_names_a_group_at_fair_value_that_is_in_another_column(book, transition, noted):
    groups = f"group,coverage_start,coverage_end,transition\nG,2019-01-01,2023-12-31,{transition}"
    estimates = "as_of,group,kind,date,amount\n" + rows("2020-12-31", "claims", y2023=600)
    events = "date,group,type,amount\n2020-12-31,G,opening_fair_value,700"
    books = book("ifrs17-gmm", groups=groups, events=events, estimates=estimates)
    books.close_through("2021-12-31")
    notes = " ".join(books.report("transition", period="2021").attrs["notes"])
    assert ("came in at fair value" in notes) == noted
