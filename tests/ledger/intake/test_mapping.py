import re
from pathlib import Path

import pytest

from tests.ledger.intake.reading import read, read_paths

ROOT = Path(__file__).parents[3]
BORDEREAUX = ROOT / "examples" / "bordereaux"


def mapped(folder, mapping, content, **options):
    (folder / "layout.toml").write_text(mapping, encoding="utf-8")
    return read(folder, content, mapping=folder / "layout.toml", **options)


def picked(reading, *names):
    return [tuple(row.get(name) for name in names) for row in reading.rows]


def test_the_claims_bordereau():
    reading = read_paths(BORDEREAUX / "claims-2025-02.csv", mapping="claims-bordereau")
    assert picked(reading, "claim", "type", "amount") == [
        ("C-001", "claim_paid", 235000),
        ("C-001", "reserve_set", 0),
        ("C-002", "claim_paid", 300000),
        ("C-002", "reserve_set", 620000),
        ("C-003", "reserve_set", 110000),
    ]
    assert reading.numbers == [4, 4, 5, 5, 6]
    assert picked(reading, "date", "incurred", "extra")[-1] == ("2025-02-28", "2025-02-09", {"cause_of_loss": "Theft"})
    assert len(set(reading.column("id"))) == 5


def test_the_premium_bordereau_beside_a_plain_table():
    reading = read_paths(BORDEREAUX / "premiums-2025-01.csv", BORDEREAUX / "groups.csv", mapping="premium-bordereau")
    assert [table.kind for table in reading.tables] == ["events", "groups"]
    assert reading.column("amount")[:-1] == [1200000, 180000, 3650000, 547500, 425050, -60000, -9000]
    assert picked(reading, "type", "policy", "coverage_end")[3] == ("acquisition_cost_paid", "000102", "2026-01-14")


def test_a_bordereau_with_no_period_or_group(tmp_path):
    content = "Claim no,Cause,Incurred,Paid this month,Reserve\nC1,Total loss,25000,,25000\nTotal,,25000,0,{}\n"
    options = {"mapping": "claims-bordereau", "constants": {"date": "2024-02", "group": "G"}}
    reading = read(tmp_path, content.format(25000), **options)
    assert picked(reading, "date", "group", "amount", "incurred") == [("2024-02-29", "G", 2500000, None)]
    assert "row 3, column Reserve" in read(tmp_path, content.format(2500), **options).refusal
    assert "--set date=" in read(tmp_path, content, mapping="claims-bordereau").refusal


def test_a_total_row_that_carries_the_period_and_group(tmp_path):
    content = "Claim,Period,Group,Paid this month,Reserve\nC1,2025-01,G,5,7\nTOTAL,2025-01,G,5,7\n"
    assert read(tmp_path, content, mapping="claims-bordereau").column("claim") == ["C1", "C1"]


def test_a_bad_row_is_told_once_and_makes_nothing(tmp_path):
    content = "Claim,Period,Group,Paid this month,Reserve\nC1,soon,G,5,7\nC2,2025-01,G,5,lots\n"
    reading = read(tmp_path, content, mapping="claims-bordereau")
    assert [(problem.row, problem.column) for problem in reading.problems.kept] == [(2, "Period"), (3, "Reserve")]
    assert reading.found == []


def test_the_curves(tmp_path):
    eiopa = read(tmp_path, "date,curve,term_years,spot_rate\n2030-12-31,Euro,2,-0.00111\n", mapping="eiopa-spot")
    assert picked(eiopa, "curve", "term", "rate", "compounding") == [("Euro", "2", "-0.00111", "annual")]
    yields = read(tmp_path, "month,3M,6M,1Y,2Y,3Y,5Y,7Y,10Y\n2030-02,0,0.5,,,,,,11.25\n", mapping="treasury-yields")
    assert picked(yields, "term", "rate") == [("0.25", "0"), ("0.5", "0.005"), ("10", "0.1125")]
    assert set(yields.column("date")) == {"2030-02-28"}


def test_the_mapping_in_the_manual(tmp_path):
    manual = (ROOT / "docs" / "mappings.md").read_text(encoding="utf-8")
    mapping, content = (re.search(rf"```{kind}\n(.*?)```", manual, re.DOTALL)[1] for kind in ("toml", "csv"))
    assert picked(mapped(tmp_path, mapping, content), "id", "date", "group", "type", "amount") == [
        ("0041", "2025-04-03", "Motor-2025", "premium_received", 125000),
        ("0042", "2025-04-04", "Motor-2024", "claim_paid", 9000),
    ]
    assert "'XX' is not among the mapping's codes" in mapped(tmp_path, mapping, content.replace("CLM", "XX")).refusal
    assert "lacks the column Year" in mapped(tmp_path, mapping, content.replace("Year", "UY")).refusal


def test_several_events_take_their_own_ids(tmp_path):
    mapping = """table = "events"
        keep_other_columns = false
        columns = { id = "Ref", date = { from = "Month", month = "first" } }
        [[rows]]
        constants.type = "claim_paid"
        columns.amount = { from = "Net", scale = -1000 }
        [[rows]]
        constants.type = "expense_paid"
        columns.amount = "Fee"
    """
    reading = mapped(tmp_path, mapping, "Ref,Month,group,type,amount,Net,Fee,date\n7,Jan-25,G,x,y,-1.5,2,z\n")
    assert picked(reading, "id", "date", "amount", "extra") == [
        ("7/1", "2025-01-01", 150000, None),
        ("7/2", "2025-01-01", 200, None),
    ]


@pytest.mark.parametrize(
    ("mapping", "words"),
    [
        ("table = ", "not valid TOML"),
        ("", "must name its table"),
        ('table = "event"', "Did you mean 'events'?"),
        ('table = "journal"\ncolumns.debit = "D"', "this command reads"),
        *(
            (f'table = "events"\n{line}', words)
            for line, words in [
                ("", "names none"),
                ("[colums]", "Did you mean 'columns'?"),
                ('date_order = "dym"', "not a date order"),
                ('columns.amout = "A"', "Did you mean 'amount'?"),
                ("columns.amount = 5", "must be a table"),
                ("columns.amount = [5]", "must name a column"),
                ("columns.amount = {}", "either from or template"),
                ('columns.amount = { from = "A", scale = 0 }', "scale"),
                ('columns.amount = { from = "A", scale = "k" }', "cannot be 'k'"),
                ('columns.amount = { from = "A", month = "last" }', "only for dates"),
                ('columns.group = { template = "{A}-{B" }', "brace"),
                ('columns.type = { from = "A", codes = { P = "claim_payd" } }', "Did you mean 'claim_paid'?"),
                ('columns.group = "A"\nconstants.group = "G"', "both"),
                ("rows = [1]", "must be a table"),
            ]
        ),
    ],
)
def test_a_faulty_mapping(tmp_path, mapping, words):
    refusal = mapped(tmp_path, mapping, "date,rate\n").refusal
    assert refusal.startswith("layout.toml: ")
    assert words in refusal


def test_a_column_that_fills_one_of_ours_is_said_not_to_fill_its_dimension(tmp_path):
    mapping = 'table = "events"\n[columns]\ncounterparty = "Broker"\n'
    content = "date,group,type,amount,Broker\n2025-01-03,G,premium_received,10,North\n"
    said = " ".join(mapped(tmp_path, mapping, content, dimensions=("broker",)).notices)
    assert "'Broker' was read as counterparty, and does not fill the dimension broker" in said
    assert not mapped(tmp_path, mapping + '[keep]\nbroker = "Broker"\n', content, dimensions=("broker",)).notices
