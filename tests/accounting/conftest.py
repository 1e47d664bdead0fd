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
