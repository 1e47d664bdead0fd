"""A general insurer's pages: each figure leads to what it is made of."""

from decimal import Decimal

import pytest

from tests.ledger.reports.test_general_insurer import BUDGET, EVENTS, LOCAL


@pytest.fixture
def page(make, reader):
    books = make(LOCAL, events=EVENTS, budget=BUDGET)
    books.close_through("2025-03-31")
    return reader(books.path)


def figure(card, label, heading):
    return next(row for row in card.rows if row[0].text == label)[card.headings.index(heading)]


def test_the_overview_leads_with_premium_ratios_and_debts(page):
    text = page.text("/?period=2025-Q1")
    assert text.index("10,950.00") < text.index("Combined ratio") < text.index("Premiums receivable")
    assert "Margin" not in text and "no margin" not in page.text("/group?group=Motor+2025")


def test_a_ratio_opens_to_its_journal_lines(page):
    ratio = figure(page.cards("/reports/ratios?by=none&period=2025-Q1")[0], "Loss ratio", "Percent")
    claims, premium, percent = page.cards(ratio.href)[0].rows[0]
    assert [cell.amount for cell in (claims, premium, percent)] == [1350, 2700, 50]
    assert [cell.amount for cell in page.cards(claims.href)[1].column("Amount")] == [1500, -150]


def test_a_debt_opens_to_its_policy_and_its_broker(page):
    debt = figure(page.cards("/reports/aged-debts?by=none&to=2025-03-31")[0], "61 to 90 days overdue", "Balance")
    ((policy, broker, _, due, days, amount),) = page.cards(debt.href)[0].rows
    assert (policy.text, due.text, days.text, amount.amount) == ("P2", "2025-01-01", "89", 825)
    assert page.cards(policy.href)[0].column("Owed")[-1].amount == 6300
    assert [cell.amount for cell in page.cards(broker.href)[0].column("Balance")] == [0, 7300, 6300]


def test_a_variance_opens_to_the_lines_and_the_budgets_rows(page):
    assert "Against budget" in page.text("/reports/technical-account")
    card = page.cards("/reports/technical-account?period=2025-Q1&against=budget")[0]
    variance = figure(card, "Gross earned premium", "Variance")
    totals = {each.title: each.footer[0] for each in page.cards(variance.href)}
    assert (variance.amount, totals["Budget"][-1].amount) == (-300, -3000)
    percent = figure(card, "Gross earned premium", "Variance %")
    assert page.cards(percent.href)[0].rows[0][-1].amount == Decimal("-10.00")
