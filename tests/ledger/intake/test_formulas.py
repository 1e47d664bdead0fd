"""Formulas, filters and checks in mappings. Each expected value is worked out apart from the code."""

import pytest

from tests.ledger.intake.reading import read
from tests.ledger.intake.test_mapping import mapped, picked

EVENTS = 'table = "events"\n{}\n[constants]\ngroup = "{}"\ntype = "claim_paid"\n[columns]\n{}\n'
ROW = "Day,A,B,Blank,Share %,Status,Months\n31/01/2024,100.10,0.20,,12.5,Re-opened,13\n"


def worked(folder, column, formula, content=ROW, settings="", group="G"):
    columns = {"date": '"Day"', "amount": '"A"', column: f"{{ formula = '{formula}' }}"}
    text = "\n".join(f"{name} = {value}" for name, value in columns.items())
    return mapped(folder, EVENTS.format(settings, group, text), content)


@pytest.mark.parametrize(
    ("column", "formula", "value"),
    [
        ("amount", "[A] + [B] - [Blank]", 10030),
        ("amount", "-[A]", -10010),
        ("amount", "[A] - [B] * 2", 9970),
        ("amount", "([A] - [B]) / 3", 3330),
        ("amount", "[A] * [Share %]", 1251),
        ("amount", "[A] * 5%", 501),  # 5.005, which a double holds as 5.00499...
        ("amount", "-[A] * 5%", -501),
        ("amount", "[A] / 3 * 3", 10010),
        ("amount", "max([B] - [A], 0) + min([A], 7, [Blank]) + abs(-1)", 800),
        ("amount", "first([Blank], [B])", 20),
        ("amount", "round([A] / 7, 0)", 1400),
        ("amount", 'if([Status] in ("open", "REOPENED"), 1, 2)', 100),
        ("amount", 'if([Status] not in ("Closed") and not [A] < 100.1, 1, 2)', 100),
        ("amount", 'if([Day] >= "2024-02-01" or [B] > [A], 1, 2)', 200),
        ("amount", "if([Blank] = 0, 1, [A] / [Blank])", 100),
        ("amount", 'days([Day], "2024-03-01")', 3000),
        ("memo", '"Motor-" & year([Day]) & "/" & month(date)', "Motor-2024/1"),
        ("memo", 'left([Status], 2) & right([Status], 2) & replace([Status], "Re-", "")', "Reedopened"),
        ("memo", '[Blank] & "x"', None),
        ("memo", 'date_in("Claims, February 2024")', "2024-02-29"),
        ("memo", 'date_in("Claims at 31/01/2025")', "2025-01-31"),
        ("memo", 'date_in("Claims at 1/31/2025")', "2025-01-31"),
        ("memo", 'date_in("Claims at 15th January 2025")', "2025-01-15"),
        ("memo", 'date_in("Claims at January 15th, 2025")', "2025-01-15"),
        ("memo", 'date_in("Claims at 15-Jan-2025")', "2025-01-15"),
        ("memo", 'date_in("Year 2024, January 2025, as at 2025-01-31")', "2025-01-31"),
        ("memo", 'date_in("claims 2025-01.xlsx")', "2025-01-31"),
        ("memo", "[File name]", "input.csv"),
        ("due", "add_months([Day], [Months])", "2025-02-28"),
        ("due", "add_days(month_end(add_days([Day], 1)), 1)", "2024-03-01"),
        ("incurred", "date(year([Day]), 1, 1)", "2024-01-01"),
    ],
)
def test_a_formula(tmp_path, column, formula, value):
    assert worked(tmp_path, column, formula).column(column) == [value]


def test_a_product_is_rounded_to_its_own_currency(tmp_path):
    assert worked(tmp_path, "amount", "[A] * [Share %]", group="Tokyo").column("amount") == [13]
    assert worked(tmp_path, "amount", "[A] * [Share %]", group="Kuwait").column("amount") == [12513]


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("[A] +", "it ends where"),
        ("([A]", "needs ')'"),
        ("[A] [B]", "not expected"),
        ("A + 1", "Write a heading as [A]"),
        ('__import__("os")', "no function"),
        ("[A].real", "cannot be read"),
        ("2 ** 9999", "stands where"),
        ("mx([A], 1)", "Did you mean 'max'"),
        ("year([Day], 1)", "year takes a date"),
        ('[A] + "x"', "is text, where a number is needed"),
        ("[A] > 1", "gives a condition"),
        ("if([A], 1)", "is no condition"),
        ("(" * 40 + "1" + ")" * 40, "nested"),
        ("1+" * 300 + "1", "limit"),
        ("[A] / ([B] - 0.2)", "row 2, column [A] / ([B] - 0.2): 100.1 cannot be divided by zero"),
        ("[A] + [Status]", "row 2, column Status: 'Re-opened' is not a number"),
        ("[A] * [Share %] / 100", "must not divide it by 100"),
        ("[A] - [Share]", "lacks the column Share"),
        ("[A] + 0.001", "finer than EUR allows"),
        ("year(add_months([Day], 99999))", "no day in the calendar"),
        ("[Blank] * 2", "blank"),
        ('year(date_in("At 03/04/2025"))', "could mean 2025-03-04 or 2025-04-03"),
        ('year(date_in("January 2025, printed 2025-02-14"))', "could mean 2025-01-31 or 2025-02-14"),
        ('year(date_in("1 January 2025 to 31 January 2025"))', "could mean 2025-01-01 or 2025-01-31"),
    ],
)
def test_a_formula_that_cannot_be_used(tmp_path, formula, words):
    assert words in worked(tmp_path, "amount", formula).refusal


def test_a_long_sum_is_within_the_limits(tmp_path):
    assert worked(tmp_path, "amount", "+".join(["[B]"] * 199)).column("amount") == [3980]


def test_formulas_that_need_each_other(tmp_path):
    columns = 'date.formula = "first(due, [Day])"\ndue.formula = "add_days(date, 1)"\namount = "A"'
    assert "need each other" in mapped(tmp_path, EVENTS.format("", "G", columns), ROW).refusal


def test_inputs_are_read_as_the_file_writes_them(tmp_path):
    content = "Day;A;B\n03.04.2025;1.200,50;(0,25)\n25.04.2025;1.000;10%\n"
    assert "row 3, column B: '10%' is a percentage" in worked(tmp_path, "amount", "[A] + [B]", content).refusal
    assert worked(tmp_path, "amount", "[A] + [B]", content.replace("10%", "-")).column("amount") == [120025, 100000]
    assert "currency is EUR" in worked(tmp_path, "amount", "[A] + [B]", content.replace("10%", "$1")).refusal
    totalled = content.replace("10%", "1") + "Total;2.200,50;0,76\n"
    assert "row 4, column B: the total row says" in worked(tmp_path, "amount", "[A] + [B]", totalled).refusal


def test_a_fraction_under_a_percent_heading_is_questioned(tmp_path):
    reading = worked(tmp_path, "amount", "[A] * [Share %]", ROW.replace("12.5", "0.15"))
    assert reading.column("amount") == [15]
    assert any(notice.startswith("Warning") and "less than 1%" in notice for notice in reading.notices)


def test_a_filter_says_what_it_leaves_out(tmp_path):
    content = "Day,A,Status\n2025-01-01,5,Live\n2025-01-02,n/a,VOID\n2025-01-03,7,\nTotal,12,\n"
    reading = worked(tmp_path, "memo", "[Status]", content, """where = '[Status] <> "Void"'""")
    assert (reading.column("amount"), reading.numbers) == ([500, 700], [2, 4])
    assert any("leaves out 1 of its rows" in notice for notice in reading.notices)


def test_a_row_that_no_part_of_a_mapping_takes_is_named(tmp_path):
    mapping = """table = "events"
        columns = { date = "Day" }
        constants = { group = "G", type = "premium_received" }
        rows = [
            { where = '[Side] = "CR"', columns.amount = "A" },
            { where = '[Side] = "DR"', columns.amount = { from = "A", scale = -1 } },
        ]"""
    reading = mapped(tmp_path, mapping, "Day,A,Side\n2025-01-01,5,CR\n2025-01-02,2,dr\n2025-01-03,9,?\n")
    assert picked(reading, "amount", "cell") == [(500, "B2"), (-200, "B3")]
    assert any(notice.startswith("Warning: input.csv, row 4:") for notice in reading.notices)


def test_a_check_refuses_or_warns(tmp_path):
    content = "Day,A,Reserve,Incurred\n2025-01-01,0.10,0.20,0.30\n2025-01-02,100,,100.01\n"
    that = '"[A] + [Reserve] = [Incurred]"'

    def checked(check):
        return worked(tmp_path, "memo", '"x"', content, f"checks = [{check}]")

    assert checked(that).refusal == (
        "input.csv, row 3: the check [A] + [Reserve] = [Incurred] fails, as it is not so that 100 + blank = 100.01"
    )
    assert len(checked(f"{{ that = {that}, within = 0.01 }}").rows) == 2
    assert "Warning: input.csv, row 3: it is out." in checked(f'{{ that = {that}, warning = "it is out" }}').notices


PREMIUMS = "Transaction date,Group,Policy number,Inception date,Expiry date,Gross premium,{}\n"
PREMIUMS += "2025-04-03,G,P1,2025-01-01,2025-12-31,-1000.10,{}\n"


@pytest.mark.parametrize(
    ("headings", "cells", "commission"),
    [
        ("Commission %", "15", -15002),
        ("Commission (%)", "15%", -15002),
        ("Commission rate", "15", -15002),
        ("Commission %,Commission", "15,-150", -15000),
        ("Commission %,Commission amount", "15,", -15002),
    ],
)
def test_commission_as_a_percentage(tmp_path, headings, cells, commission):
    reading = read(tmp_path, PREMIUMS.format(headings, cells), mapping="premium-bordereau")
    assert reading.column("amount") == [-100010, commission]


@pytest.mark.parametrize(
    ("heading", "day", "start"),
    [
        ("Effective date", "2025-04-01", "2025-04-01"),
        ("Effective date", "", "2025-01-01"),
        ("Effective Date of Transaction", "2025-04-01", "2025-04-01"),
        ("Cancellation date", "2025-04-01", "2025-04-01"),
    ],
)
def test_a_change_runs_from_its_own_day(tmp_path, heading, day, start):
    reading = read(tmp_path, PREMIUMS.format(f"Commission,{heading}", f"-1,{day}"), mapping="premium-bordereau")
    assert reading.column("coverage_start") == [start, start]


@pytest.mark.parametrize(
    ("heading", "cell", "reserves"),
    [
        ("Status", "Closed", [0]),
        ("Claim status", "settled", [0]),
        ("Date closed", "2025-02-03", [0]),
        ("Status", "Open", []),
    ],
)
def test_a_blank_reserve(tmp_path, heading, cell, reserves):
    content = f"Period,Group,Claim,Paid this month,Reserve,{heading}\n2025-02,G,C1,,,{cell}\n"
    reading = read(tmp_path, content, mapping="claims-bordereau")
    assert reading.column("amount") == reserves
    assert any("any earlier reserve stands" in notice for notice in reading.notices) == (not reserves)
