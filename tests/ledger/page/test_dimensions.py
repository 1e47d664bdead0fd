"""The page by broker and policy. P1 earns 10 a day, and P2 earns 20."""

from decimal import Decimal

import pytest

EVENTS = """
    date,type,amount,portfolio,policy,coverage_start,coverage_end,counterparty
    2025-01-01,premium_written,3650,Motor,P1,2025-01-01,2025-12-31,A & <b>Co</b>
    2025-01-01,premium_written,7300,Motor,P2,2025-01-01,2025-12-31,Broker B
"""


@pytest.fixture
def page(make, reader):
    books = make('[books.main]\npreset = "traditional"', events=EVENTS)
    books.close_through("2025-01-31")
    return reader(books.path)


def test_a_value_has_a_column_whose_figures_open(page):
    assert "<b>" not in page.text("/reports/earned-premium?across=counterparty")
    (statement,) = page.cards("/reports/earned-premium?across=counterparty")
    earned = statement.column("A & <b>Co</b>")[0]
    assert (earned.amount, statement.column("Broker B")[0].amount) == (310, 620)
    assert [cell.amount for cell in page.cards(earned.href)[-1].column("Amount")] == [310]


@pytest.mark.parametrize("chosen", ["where-policy=P2", "where-counterparty=broker+b"])
def test_a_filter_holds_from_page_to_page(page, chosen):
    (statement,) = page.cards(f"/reports/earned-premium?{chosen}")
    earned = statement.column("Total")[0]
    assert earned.amount == Decimal(620) and chosen in earned.href
    assert [cell.amount for cell in page.cards(earned.href)[-1].column("Amount")] == [620]
    for path in ("/", "/groups", "/accounts", "/journal"):
        assert "P1" not in page.text(f"{path}?{chosen}")
