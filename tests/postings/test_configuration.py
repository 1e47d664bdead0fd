import pytest

from ledger import InputError
from postings.configuration import read_configuration


def test_every_fault_in_a_configuration_is_listed(make, tmp_path):
    config = 'currency = "EURO"\nperiodd = "year"\n[books.a]\npreset = "paa-2013"\nmargn = "locked"\nearning = "speed"'
    with pytest.raises(InputError) as refused:
        make(config)
    for word in ("'EURO'", "Did you mean 'period'", "paa-2013", "Did you mean 'margin'", "books.a.earning: 'speed'"):
        assert word in str(refused.value)
    assert not list(tmp_path.glob("*.db*"))


def test_a_policy_without_effect_gives_a_notice(make):
    books = make('[books.a]\npreset = "paa-2012"\nmargin = "unlocked"')
    assert books.notices == ["books.a.margin has no effect, because the approach is premium_allocation."]


def test_a_portfolio_takes_its_own_preset_and_keeps_the_books_choices():
    book = {
        "preset": "paa-2012",
        "risk_adjustment": False,
        "portfolios": {"life": {"preset": "bba-2012"}, "b": {"earning": "units"}},
    }
    _, (found,) = read_configuration({"currency": "EUR", "books": {"a": book}}, [])
    life, other = found.policies_for("life"), found.policies_for("b")
    assert (life.approach, life.claims_rate, life.risk_adjustment) == ("building_block", "inception", False)
    assert (other.earning, other.claims_rate) == ("units", "claim_date")
    assert found.policies_for("motor").earning == "time"
