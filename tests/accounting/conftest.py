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
ROLL_FORWARDS += ("coverage-and-claims-held", "measurement-components-held")


@pytest.fixture
def holds_together(lines):
    """holds_together(books) replays them, explains every derived event, and ties the notes to the statements."""

    def check(books):
        assert books.verify(replay=True).replayed is not None
        journal = books.journal(book="main")
        derived = journal[journal["event"].str.startswith("close:")].drop_duplicates("type")
        for event in set(derived["event"]):
            found = books.explain(event)
            assert found.formula and "{" not in str(found)
        income, finance = lines(books, "earned-premium", book="main"), 0
        held_too = journal["name"].str.contains("Reinsurance|Recoveries").any()
        for name in ROLL_FORWARDS if held_too else ROLL_FORWARDS[:3]:
            table = books.report(name, book="main").set_index("line")
            assert not table.loc["unexplained"].drop("label").any(), name
            if name == "coverage-and-claims":
                finance -= table.loc["finance", "amount"]
            elif name == "coverage-and-claims-held":
                finance += table.loc["finance", "amount"]
                assert table.loc["service_result", "amount"] == income["reinsurance_result"]
        assert finance == income["interest"] + income["oci"]
        assert lines(books, "earned-premium-proof", book="main")["difference"] == 0

    return check
