from decimal import Decimal
from pathlib import Path

import pytest

from chart_of_accounts.standard import chart_text, rules_text
from ledger import InputError, Ledger

CONFIG = {"currency": "EUR", "books": {"main": {"preset": "paa-2012"}}}
EXAMPLES = Path(__file__).parents[2] / "examples"


def changed(write, file, old, new):
    name, text = {"chart": ("chart.csv", chart_text()), "rules": ("rules.toml", rules_text())}[file]
    assert old in text
    return write(name, text.replace(old, new, 1))


def test_a_users_own_chart_is_kept_in_the_ledger(tmp_path, write, add):
    chart = changed(write, "chart", "1000,cash,Cash", "A-10,cash,Bank clearing")
    with Ledger.create(tmp_path / "a.db", CONFIG, chart=chart) as books:
        chart.unlink()
        groups = "group,coverage_start,coverage_end\nG,2025-01-01,2025-12-31"
        add(books, groups=groups, events="id,date,group,type,amount\n1,2025-01-01,G,premium_received,5")
        assert books.trial_balance().set_index("account").loc["A-10", "name"] == "Bank clearing"
        assert books.report("position").set_index("line").loc["cash", "amount"] == 5


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("chart", "2130,margin", "2120,margin", "column code: '2120' is used by two accounts"),
        ("chart", "expense,debit,overhead", "expense,debit,overheads", "Did you mean 'overhead'"),
        ("chart", "7000,overhead,", "7000,office,", "(overhead_paid): unknown account 'overhead'"),
        (
            "rules",
            'debit = { expenses = "amount" }',
            'debit = { expenses = "amount + risk" }',
            "(expense_paid): cannot balance",
        ),
        ("rules", 'debit = { expenses = "amount" }', 'debit = { expenses = "2 * amount" }', "is not a sum"),
        ("rules", 'event = "expense_paid"', 'event = "overhead_paid"', "the same events as the earlier rule"),
    ],
)
def test_a_wrong_chart_or_rule_is_named_before_anything_posts(tmp_path, write, file, old, new, said):
    path = changed(write, file, old, new)
    with pytest.raises(InputError) as refused:
        Ledger.create(tmp_path / "a.db", CONFIG, **{file: path})
    assert said in str(refused.value)
    assert not (tmp_path / "a.db").exists()


@pytest.mark.parametrize("folder", ["supplied", "papers"])
def test_the_short_duration_papers_journal_debit_by_credit(tmp_path, folder):
    """The paper nets the discount against the claims liability, where we keep it in an account of its own."""
    case = EXAMPLES / folder / "short-duration"
    with Ledger.create(tmp_path / "a.db", case / "subledger.toml") as books:
        books.import_files(case)
        books.close_through("2021-12-31")
        journal = books.journal(book="paa")
    found = {}
    for line in journal.itertuples():
        half = "opening" if str(line.date) == "2021-01-01" else "first" if line.date.month <= 6 else "second"
        entry = found.setdefault((half, line.type), {})
        entry[line.name] = entry.get(line.name, Decimal()) + line.debit - line.credit
    claims = {
        "Claims expense": 360,
        "Incurred claims": -375,
        "Discount on incurred claims": 15,
        "Claims expense: risk": 72,
        "Risk adjustment on incurred claims": -72,
    }
    each_half = {
        "premium_earned": {"Pre-claims liability": 600, "Premium revenue": -600},
        "acquisition_amortised": {"Acquisition costs amortised": 90, "Acquisition cost offset": -90},
        "claim_incurred": claims,
    }
    assert found == {
        ("opening", "premium_received"): {"Cash": 100, "Pre-claims liability": -100},
        ("opening", "acquisition_cost_paid"): {"Acquisition cost offset": 180, "Cash": -180},
        ("opening", "overhead_paid"): {"Overhead": 36, "Cash": -36},
        ("first", "premium_received"): {"Cash": 500, "Pre-claims liability": -500},
        ("second", "premium_received"): {"Cash": 600, "Pre-claims liability": -600},
        **{(half, kind): lines for half in ("first", "second") for kind, lines in each_half.items()},
    }
