"""These tests use only the public Ledger, and compare it with arithmetic that is shown in each test."""

from decimal import Decimal

import pytest

# Every test here gets its book from this text. Rates of exchange change only on a period's first day, so that the
# average rate is the closing one, and no figure depends on how a book splits this year's claims from earlier years'.
CONFIG = """
currency = "EUR"
period = "{period}"
day_count = "months"

[books.main]
preset = "{preset}"
{policies}
"""


@pytest.fixture
def book(make):
    """book("ifrs17-paa", 'accretion = "none"', groups="...") gives a ledger in euros that closes yearly."""

    def build(preset, *policies, period="year", **tables):
        return make(CONFIG.format(preset=preset, period=period, policies="\n".join(policies)), **tables)

    return build


@pytest.fixture
def expect(lines):
    """expect(books, "position", "2021", margin="72.00") holds each line to the cent."""

    def check(books, report, period, **expected):
        found = lines(books, report, period=period)
        wanted = {line: Decimal(amount) for line, amount in expected.items()}
        assert {line: found[line] for line in expected} == wanted, (report, period)

    return check


ROLL_FORWARDS = ("roll-forward", "coverage-and-claims", "measurement-components")


@pytest.fixture
def holds_together(lines):
    """holds_together(books) replays them, explains every derived event, and ties the notes to the statements."""

    def check(books):
        assert books.verify(replay=True).replayed is not None
        journal = books.journal(book="main")
        derived = journal[journal["event"].str.startswith("close:")].drop_duplicates(["type", "account"])
        for event in set(derived["event"]):
            found = books.explain(event)
            assert found.formula and "{" not in str(found)
        for year in sorted({str(day)[:4] for day in journal["date"]}):
            asked = {"book": "main", "period": year}
            income, position = lines(books, "earned-premium", **asked), lines(books, "position", **asked)
            assert position["assets"] == position["liabilities_and_equity"]
            assert lines(books, "summarised-margin", **asked)["profit"] == income["profit"]
            assert lines(books, "earned-premium-proof", **asked)["difference"] == 0
            for name in (*ROLL_FORWARDS, *(f"{name}-held" for name in ROLL_FORWARDS[1:])):
                unexplained = books.report(name, **asked).set_index("line").loc["unexplained"].drop("label")
                assert not unexplained.any(), (name, year)
            issued, held = (lines(books, f"coverage-and-claims{role}", **asked) for role in ("", "-held"))
            assert held["service_result"] == income["reinsurance_result"]
            assert held["finance"] - issued["finance"] == income["interest"] + income["oci"]

    return check
