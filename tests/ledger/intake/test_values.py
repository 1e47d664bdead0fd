"""Amounts and dates, in every spelling."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ledger.intake import limits
from ledger.intake.files.grids import BadValue
from ledger.intake.values.dates import read_date
from ledger.intake.values.numerals import read_numeral
from postings.money import MAX_AMOUNT
from tests.ledger.intake.reading import events, read

seeded = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)


def spellings(text):
    return text.split("|")


NEGATIVE = (
    "-1234.50|1234.50-|(1,234.50)|\u22121234.5|\u2013 1234,50|1.234,50 CR|Cr 1234.5|<1234.50>|-€1,234.50|€-1234.50|"
    "€ (1,234.50)|(1.234,50 €)|1234,50- EUR|-1.2345e3"
)
POSITIVE = (
    "1234.5|+1234.50|1'234.50|1’234.50|1 234,50|1\xa0234,50|1\u202f234,50 €|EUR 1234.50|1234.50eur|1,234.50 DR|"
    '１２３４．５０|001234.50|1234.5000|1234.5000000000002|1234.49999999999|="1234.50"'
)


@pytest.mark.parametrize(
    ("text", "amount"),
    [(text, -123450) for text in spellings(NEGATIVE)]
    + [(text, 123450) for text in spellings(POSITIVE)]
    + [("12,34,567.89", 123456789), ("1.234.567", 123456700), (".5", 50), ("12,-", 1200), ("€ -", 0), ("-0.00", 0)]
    + [("10000000000000.00", MAX_AMOUNT), ("9999999999999.99", MAX_AMOUNT - 1)],
)
def test_amounts(tmp_path, text, amount):
    assert read(tmp_path, events([text])).column("amount") == [amount]


@pytest.mark.parametrize(
    "text",
    spellings(
        "12,34.5|1,2345.00|1 23|--5|(-5)|(5|5)|-5 CR|5-5|1.5k|5 m|5%|100²|NaN|inf|TRUE|=A1+1|#N/A|$5|5 USD|£5|"
        "1e999|0x10|1_000|1.23457E+11|10000000000000.01|0.001|10.00001|2025-01-03|about 5|No.5|€ 5 £"
    ),
)
def test_what_is_no_amount(tmp_path, text):
    assert "row 2, column amount" in read(tmp_path, events([text])).refusal


def test_each_group_has_its_own_decimals(tmp_path):
    rows = "2025-01-01,Tokyo,claim_paid,¥1500\n2025-01-01,Kuwait,claim_paid,7.125\n2025-01-01,Boston,claim_paid,$7\n"
    assert read(tmp_path, "date,group,type,amount\n" + rows).column("amount") == [1500, 7125, 700]
    assert "finer than JPY" in read(tmp_path, events(["1.5"], group="Tokyo")).refusal


def test_rounding_takes_halves_away_from_zero(tmp_path):
    reading = read(tmp_path, events(["2.675", "-2.675", "1.004"], separator=","), round=True)
    assert reading.column("amount") == [268, -268, 100]


def test_the_whole_file_settles_its_conventions(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "CHUNK_ROWS", 2)
    reading = read(tmp_path, events(["7.000"] * 4 + ["0,50"], ["03/04/2025"] * 4 + ["04/13/2025"]))
    assert reading.column("amount") == [700000] * 4 + [50]
    assert reading.column("date") == ["2025-03-04"] * 4 + ["2025-04-13"]
    assert "one decimal mark" in read(tmp_path, events(["1.50"] * 4 + ["1,50"])).refusal
    assert "one date order" in read(tmp_path, events(dates=["13/04/2025"] * 4 + ["04/13/2025"])).refusal


def test_a_flag_does_not_overrule_the_file(tmp_path):
    assert "--decimal-mark , was given" in read(tmp_path, events(["1.50"]), decimal_mark=",").refusal
    assert "--date-order mdy was given" in read(tmp_path, events(dates=["13/04/2025"]), date_order="mdy").refusal


@pytest.mark.parametrize("text", ["7.000", '"7,000"', "10.005"])
def test_money_with_three_digits_after_the_mark_is_ambiguous(tmp_path, text):
    assert "--decimal-mark" in read(tmp_path, events([text], separator=",")).refusal


@pytest.mark.parametrize(
    "text",
    spellings(
        "2025-03-14|2025/3/14|2025.03.14|20250314|14.03.2025|14. 3. 2025|3/14/2025|14-03-2025|14032025|45730|45730.75|"
        "14 Mar 2025|14-Mar-25|14MAR2025|March 14, 2025|Friday, 14th of March 2025|14. März 2025|14 mars 2025|"
        "14 de marzo de 2025|2025-Mar-14|2025年3月14日|2025-03-14 00:00:00|2025-03-14T23:59:59.123Z|"
        "2025-03-14T01:00:00+09:00|3/14/2025 1:05 PM|14MAR2025:09:30:00"
    ),
)
def test_dates(tmp_path, text):
    assert read(tmp_path, events(dates=[text])).column("date") == ["2025-03-14"]


@pytest.mark.parametrize(
    "text",
    spellings(
        "2025-02-29|31/04/2025|2025-13-01|1899-12-31|2200-01-01|9999-12-31|2025|2025-03|Mar-25|14/03|0|250314|Q1 2025|"
        "14/03/202|2025-03-14 25:00|2025-03-14 or so|25000.00"
    ),
)
def test_what_is_no_date(tmp_path, text):
    assert "row 2, column date" in read(tmp_path, events(dates=[text])).refusal


def test_two_digit_years(tmp_path):
    assert read(tmp_path, events(dates=["03/01/25", "28/03/25"])).column("date") == ["2025-01-03", "2025-03-28"]
    assert read(tmp_path, events(dates=["1/3/25", "3/28/25"])).column("date") == ["2025-01-03", "2025-03-28"]
    assert read(tmp_path, events(dates=["31/12/99"])).column("date") == ["1999-12-31"]
    year_first = events(dates=["25/01/03", "25/03/28"])
    assert "--date-order ymd" in read(tmp_path, year_first).refusal
    assert read(tmp_path, year_first, date_order="ymd").column("date") == ["2025-01-03", "2025-03-28"]


@seeded
@given(
    amounts=st.lists(st.integers(-MAX_AMOUNT, MAX_AMOUNT) | st.integers(-(10**14), 10**14), min_size=1, max_size=5),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("'", "."), ("\xa0", ",")]),
    negative=st.sampled_from(["-{}", "{}-", "({})", "{} CR", "\u2212{}"]),
    unit=st.sampled_from(["{}", "{}", "€{}", "{} EUR"]),
)
def test_any_amount_in_any_style(tmp_path, amounts, marks, negative, unit):
    def written(amount):
        digits = f"{Decimal(abs(amount)).scaleb(-2):,f}".translate({ord(","): marks[0], ord("."): marks[1]})
        return unit.format(negative.format(digits) if amount < 0 else digits)

    assert read(tmp_path, events([written(amount) for amount in amounts])).column("amount") == amounts


@seeded
@given(
    days=st.lists(st.dates(date(1970, 1, 1), date(2069, 12, 31)), min_size=1, max_size=4),
    style=st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d %B %Y", "%d-%b-%y", "%m/%d/%Y %H:%M"]),
)
def test_any_date_is_right_or_refused(tmp_path, days, style):
    reading = read(tmp_path, events(dates=[day.strftime(style) for day in days]))
    if reading.problems.count:
        assert all(day.day <= 12 for day in days)
        assert "--date-order" in reading.refusal
    else:
        assert reading.column("date") == [day.isoformat() for day in days]


@settings(seeded, max_examples=1500)
@given(st.text("0011259.,' -+()/:eETCR€%١²\n", max_size=12) | st.text(max_size=8))
def test_any_text_is_read_or_refused(text):
    for reader in (lambda: read_numeral(text).readings, lambda: read_date(text, "last")):
        try:
            assert reader()
        except BadValue as error:
            assert repr(text.strip()) in str(error)
