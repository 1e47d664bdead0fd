from datetime import date

import pytest

from postings.money import Currency, currency_named, translate, whole
from postings.periods import Calendar, add_months

EUR, JPY, KWD = map(currency_named, ("eur", "JPY", "KWD"))


def test_each_currency_has_its_own_decimals():
    assert [c.show(-1234567) for c in (EUR, JPY, KWD)] == ["(12,345.67)", "(1,234,567)", "(1,234.567)"]
    assert [c.plain(0) for c in (EUR, JPY, KWD)] == ["0.00", "0", "0.000"]
    assert Currency("EUR", 2).plain(2**62) == "46116860184273879.04"


def test_halves_round_away_from_zero():
    assert [whole(value) for value in (0.5, -0.5, 2.4999, 1.005 * 100, -1.005 * 100)] == [1, -1, 2, 101, -101]
    assert [translate(minor, "0.5", EUR, EUR) for minor in (1, -1, 3)] == [1, -1, 2]
    assert translate(1000, "0.00625", JPY, EUR) == 625
    assert translate(100, "0.3335", EUR, KWD) == 334


def test_a_month_end_stays_a_month_end():
    assert add_months(date(2023, 2, 28), 12) == date(2024, 2, 29)
    assert add_months(date(2024, 1, 30), 1) == date(2024, 2, 29)


@pytest.mark.parametrize(
    ("name", "start", "end"),
    [
        ("2026", date(2025, 4, 1), date(2026, 3, 31)),
        ("2026-Q1", date(2025, 4, 1), date(2025, 6, 30)),
        ("2026-H2", date(2025, 10, 1), date(2026, 3, 31)),
        ("2026-02", date(2026, 2, 1), date(2026, 2, 28)),
    ],
)
def test_a_fiscal_year_is_named_after_its_end(name, start, end):
    assert Calendar("month", 4).named(name) == (start, end, name)


def test_quarters_follow_the_fiscal_year():
    periods = Calendar("quarter", 2).between(date(2025, 1, 15), date(2025, 5, 1))
    assert [(p.name, str(p.end)) for p in periods] == [
        ("2025-Q4", "2025-01-31"),
        ("2026-Q1", "2025-04-30"),
        ("2026-Q2", "2025-07-31"),
    ]


def test_decimals_are_iso_4217s_and_not_those_that_people_show():
    assert [currency_named(code).digits for code in ("HUF", "IDR", "IQD", "ISK")] == [2, 2, 3, 0]
