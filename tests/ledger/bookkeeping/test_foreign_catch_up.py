"""A foreign group's late and reversed rows take the exchange rates that they would have had on time."""

from decimal import Decimal

import pytest

PAA = 'day_count = "months"\n[books.b]\npreset = "ifrs17-paa"\n'
GROUP = "group,coverage_start,coverage_end,currency\nG,2025-01-01,2025-12-31,USD"
# The mean rates are 1 in January, 0.9 in February, 0.5 in March and 0.4 in April.
FX = "date,currency,rate\n2025-01-01,USD,1\n2025-02-15,USD,0.8\n2025-03-01,USD,0.5\n2025-04-01,USD,0.4"
ROWS = "id,date,group,type,amount,policy,coverage_start,coverage_end\n"
FIRST = ROWS + "P1,2025-01-01,G,premium_written,1200,A,2025-01-01,2025-12-31"
LATE = ROWS + "P2,2025-02-10,G,premium_written,2200,B,2025-02-01,2025-12-31"
SHARE = "treaty,kind,coverage_start,coverage_end,share\nQS,quota_share,2025-01-01,2025-12-31,50%"


@pytest.mark.parametrize("interim", ["locked", "year_to_date"])
def test_a_late_policy_is_earned_and_then_undone_at_each_months_own_rate(make, add, lines, interim):
    def figures():
        account, premiums = (lines(books, name, period="2025") for name in ("technical-account", "premiums"))
        assert premiums["premiums_written"] == premiums["premiums_due"] == account["gross_written"]
        assert account["ceded_earned"] == -account["gross_earned"] / 2
        return account["gross_written"], account["gross_earned"]

    books = make(f'{PAA}interim = "{interim}"', groups=GROUP, fx=FX, events=FIRST, treaties=SHARE)
    books.close_through("2025-02-28")
    add(books, events=LATE)
    books.close_through("2025-03-31")
    assert figures() == (1200 + 2200, 100 + 300 * Decimal("0.9") + 300 * Decimal("0.5"))
    assert lines(books, "technical-account", period="2025", where={"policy": "B"})["gross_earned"] == 180 + 100

    earned = books.trace("premiums_earned", period="2025-03")["event"]
    (shown,) = [text for text in map(str, map(books.explain, earned)) if "belongs to 2025-02-01 to 2025-02-28" in text]
    assert "They now give 300.00, and 100.00 was posted" in shown and "translated at 0.9," in shown

    books.reverse("P2", reason="Never bound")
    books.close_through("2025-04-30")
    assert figures() == (1200, 100 + 90 + 50 + 40)
    assert lines(books, "technical-account", period="2025", where={"policy": "A"})["gross_earned"] == 280
    books.verify(replay=True)


def test_late_opening_balances_reach_equity_at_their_own_days_rate(make, add, lines):
    """Claims of 1,210 are due in a year, so at 10% they are brought in at 1,100."""
    opening = "id,date,group,type,amount,due\nO1,2025-01-31,G,opening_claims,{},2026-01-31"
    config = PAA + 'discount_claims = "always"'
    books = make(config, groups=GROUP, fx=FX, rates="date,rate\n2025-01-01,10%", events=opening.format(110))
    books.close_through("2025-02-28")
    add(books, events=opening.format(1100).replace("O1", "O2"))
    books.close_through("2025-03-31")
    profit = lines(books, "earned-premium", period="2025")["profit"]
    assert lines(books, "position", period="2025")["retained_earnings"] - profit == -1100


def test_estimated_premiums_are_written_and_fall_due_at_the_mean_rate(make, lines):
    estimates = """as_of,group,kind,date,amount
        2025-01-01,G,premium,2025-02-10,100\n2025-01-01,G,premium,2025-06-01,100\n2025-02-20,G,premium,2025-06-01,400"""
    paid = "id,date,group,type,amount\nP,2025-02-10,G,premium_received,100"
    books = make(PAA, groups=GROUP, fx=FX, estimates=estimates, events=paid)
    books.close_through("2025-02-28")
    found = lines(books, "premiums", period="2025-02")
    assert (found["premiums_written"], found["premiums_due"]) == (270, 90)
