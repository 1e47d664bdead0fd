"""Statements by broker, cost centre and policy, against figures worked out by hand. 2025 has 365 days."""

import csv
import random
from datetime import date, timedelta
from decimal import Decimal as D

import pytest

from ledger import LedgerError
from ledger.bookkeeping.close import policy_shares

BOOK = '[books.main]\npreset = "traditional"'
CONFIG = f'dimensions = ["Cost centre"]\n{BOOK}'
# P1 earns 10 a day and amortises 1. P2 earns 20 a day from 1 February, and P3 earns 1 a day.
EVENTS = """
    id,date,type,amount,portfolio,policy,coverage_start,coverage_end,counterparty,cost_centre,claim
    C1,2025-02-10,claim_incurred,500,,P1,,,,,K1
    W1,2025-01-01,premium_written,3650,Motor,P1,2025-01-01,2025-12-31,Broker A,North,
    A1,2025-01-01,commission_charged,365,Motor,P1,2025-01-01,2025-12-31,,,
    W2,2025-02-01,premium_written,7300,Motor,P2,2025-02-01,2026-01-31,Broker B,north,
    W3,2025-01-01,premium_written,365,Home,P3,2025-01-01,2025-12-31,Broker A,,
    C2,2025-03-01,claim_paid,200,,,,,,,K1
    O1,2025-03-05,overhead_paid,70,,,,,,South,
"""


@pytest.fixture
def books(make):
    made = make(CONFIG, events=EVENTS)
    made.close_through("2025-03-31")
    return made


def row(books, report, line, **asked):
    return books.report(report, **asked).set_index("line").drop(columns="label").loc[line].to_dict()


def test_a_broker_has_its_policies_earning_and_claims(books):
    earned = row(books, "earned-premium", "premiums_earned", across="counterparty")
    assert earned == {"Broker A": 900 + 90, "Broker B": 59 * 20, "unallocated": 0, "amount": 2170}
    profit = row(books, "earned-premium", "profit", across="counterparty")
    assert profit == {"Broker A": 990 - 90 - 500, "Broker B": 1180, "unallocated": -70, "amount": 1510}
    assert row(books, "position", "incurred_claims", where={"counterparty": " broker a"}) == {"amount": 300}


def test_values_match_without_case_and_can_be_combined(books):
    profit = {key.lower(): value for key, value in row(books, "earned-premium", "profit", across="cost_centre").items()}
    assert profit == {"north": 900 - 90 - 500 + 1180, "south": -70, "unallocated": 90, "amount": 1510}
    both = {"counterparty": "Broker A", "cost_centre": "unallocated"}
    assert row(books, "earned-premium", "profit", where=both) == {"amount": 90}
    assert row(books, "earned-premium", "profit", across="portfolio")["Home"] == 90


@pytest.mark.parametrize("most", [10_000, 0], ids=["with its group", "alone"])
def test_a_policy_has_its_own_figures_with_no_entry_of_its_own(make, add, monkeypatch, most):
    monkeypatch.setattr(policy_shares, "MEASURED_WHOLE", most)
    books = make(CONFIG, events=EVENTS.replace("Broker B", "Broker A"))
    books.close_through("2025-02-28")
    # Booked late: 1 more a day from 1 January, which March catches up.
    add(
        books,
        events="date,type,amount,policy,coverage_start,coverage_end\n2025-01-01,premium_written,365,P1,2025-01-01,2025-12-31",
    )
    books.close_through("2025-03-31")
    asked = {"where": {"policy": "p1"}}
    assert row(books, "position", "unearned_premium", **asked) == {"amount": 275 * 11}
    earned = row(books, "earned-premium", "premiums_earned", by="month", **asked)
    assert earned == {"2025-01": 310, "2025-02": 280, "2025-03": 310 + 90, "amount": 990}
    assert row(books, "position", "incurred_claims", **asked) == {"amount": 300}

    (entry,) = books.trace("premiums_earned", period="2025-02", **asked).itertuples()
    explained = books.explain(entry.event)
    policies = next(table for table in explained.tables if table.title.startswith("Policies, each"))
    assert (entry.amount, explained.about["amount"]) == (-280, 280 + 560)
    assert [(each[0], *each[-2:]) for each in policies.rows] == [("P1", 280, 3060), ("P2", 560, 6740)]


def test_a_claim_moves_to_its_broker_when_a_later_row_names_its_policy(make, add):
    groups = "group,coverage_start,coverage_end\ng,2025-01-01,2025-12-31"
    heading = "date,group,type,amount,policy,claim,counterparty\n"
    books = make(CONFIG, groups=groups, events=f"{heading}2025-01-05,g,claim_incurred,100,,K1,")
    before = add(books, events=f"{heading}2025-01-01,g,premium_written,365,P1,,Broker A").action
    add(books, events=f"{heading}2025-02-05,g,claim_paid,40,P1,K1,")
    asked = {"where": {"counterparty": "Broker A"}}
    assert row(books, "position", "incurred_claims", **asked) == {"amount": 60}
    assert row(books, "position", "incurred_claims", as_at=before, **asked) == {"amount": 0}
    books.verify()


def test_a_foreign_policy_is_retranslated_under_its_own_broker(make):
    events = """
        date,type,amount,portfolio,currency,policy,coverage_start,coverage_end,counterparty
        2025-01-01,premium_written,1000,Marine,USD,P1,2025-02-01,2026-01-31,Broker A
        2025-01-01,premium_written,3000,Marine,USD,P2,2025-02-01,2026-01-31,Broker B
    """
    books = make(CONFIG, events=events, fx="date,currency,rate\n2025-01-01,USD,0.8\n2025-01-31,USD,0.9")
    books.close_through("2025-01-31")
    owed = row(books, "position", "receivables", across="counterparty")
    assert owed == {"Broker A": 900, "Broker B": 2700, "amount": 3600}
    assert row(books, "position", "receivables", where={"policy": "P2"}) == {"amount": 2700}


def test_a_dimension_is_added_later(make):
    books = make(BOOK, events=EVENTS)
    books.close_through("2025-02-28")
    assert "unallocated until the next close" in books.add_dimension("Cost centre")[1]
    north = {"where": {"cost_centre": "North"}}
    assert row(books, "position", "receivables", end="2025-01-31", **north) == {"amount": 3650 - 365}
    books.close_through("2025-03-31")
    assert row(books, "earned-premium", "premiums_earned", **north) == {"amount": 900 + 1180}
    assert row(books, "earned-premium", "premiums_earned", period="2025-03") == {"amount": 31 * 31}
    books.verify(replay=True)
    for name, cause in (("cost_centre", "already"), ("claim", "already means"), ("--", "cannot name")):
        with pytest.raises(LedgerError, match=cause):
            books.add_dimension(name)


def test_the_groups_table_gives_a_value_to_whatever_has_none(make):
    groups = "group,coverage_start,coverage_end,cost_centre\ng,2025-01-01,2025-12-31,North"
    events = """
        date,group,type,amount,cost_centre
        2025-01-01,g,premium_received,365,
        2025-01-01,g,premium_received,730,South
    """
    books = make(CONFIG, groups=groups, events=events)
    books.close_through("2025-01-31")
    assert row(books, "earned-premium", "profit", across="cost_centre") == {"North": 31, "South": 62, "amount": 93}


def test_a_manual_journal_moves_a_cost_between_values(books, write):
    lines = "account,debit,credit,cost_centre\noverhead,30,,North\noverhead,,30,South"
    number = books.prepare_journal(write("journal.csv", lines), date="2025-04-02", reason="Recharge", by="ann")
    books.approve_journal(number, by="bob")
    south = {"where": {"cost_centre": "South"}}
    assert row(books, "earned-premium", "profit", **south) == {"amount": -40}
    assert row(books, "earned-premium", "profit", end="2025-04-03", **south) == {"amount": -40}
    assert list(books.journal(period="2025-04", **south)["cost_centre"].str.lower()) == ["north", "south"]
    books.reverse(f"journal:{number}", reason="Wrong", by="bob")
    assert row(books, "earned-premium", "profit", **south) == {"amount": -70}
    books.verify()


@pytest.mark.parametrize(
    ("form", "column", "value", "amount"),
    [
        ("xero", "TrackingOption2", "Broker B", "*Amount"),
        ("netsuite", "Class", "Broker B", "Debit"),
        ("quickbooks", "Location", "Broker B", "Debits"),
        ("csv", "counterparty", "Broker B", "debit"),
        ("dynamics", "ACCOUNTDISPLAYVALUE", "-Broker B", "DEBITAMOUNT"),
    ],
)
def test_a_summary_carries_the_dimensions(books, tmp_path, form, column, value, amount):
    books.export(form, tmp_path / "sent.csv", summary=True, period="2025-03")
    with (tmp_path / "sent.csv").open(encoding="utf-8") as file:
        sent = [(number, line) for number, line in enumerate(csv.DictReader(file), 1) if line[column].endswith(value)]
    ((number, debit),) = [(number, D(line[amount])) for number, line in sent if D(line[amount] or 0) > 0]
    assert (len(sent), debit) == (2, 31 * 20)
    assert list(books.batches(1, line=number)["amount"]) == [620]
    books.add_dimension("region")
    books.export(form, tmp_path / "again.csv", batch=1)
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "sent.csv").read_bytes()


def test_plain_text_exports_carry_them(books, tmp_path):
    books.export("beancount", tmp_path / "p2.beancount", where={"policy": "P2"})
    books.export("hledger", tmp_path / "all.journal", all=True)
    assert '    counterparty: "Broker B"' in (tmp_path / "p2.beancount").read_text(encoding="utf-8")
    assert "70.00 EUR  ; cost_centre: South" in (tmp_path / "all.journal").read_text(encoding="utf-8")
    with pytest.raises(LedgerError, match="names no dimension"):
        books.export("netsuite", tmp_path / "sent.csv", settings={"class": "{dimension_region}"})


def _random_events(chance):
    rows = [
        "id,date,type,amount,portfolio,currency,policy,coverage_start,coverage_end,counterparty,cost_centre,claim,due"
    ]
    for number in range(8):
        start = date(2025, 1, 1) + timedelta(chance.randrange(50))
        end, amount = start + timedelta(chance.randrange(20, 70)), chance.randrange(10_000, 999_999) / 100
        about = f"Motor,{chance.choice(['EUR', 'EUR', 'USD'])},P{number},{start},{end}"
        values = f"{chance.choice(['A', 'B', 'C', ''])},{chance.choice(['N', 'S', ''])}"
        rows.append(f"W{number},{start},premium_written,{amount},{about},{values},,")
        rows.append(f"A{number},{start},commission_charged,{amount / 7:.2f},{about},,,,")
        if chance.random() < 0.5:
            rows.append(
                f"C{number},{start + timedelta(9)},claim_incurred,{amount / 3:.2f},,,P{number},,,,,K{number},2027-06-30"
            )
    return rows


@pytest.mark.parametrize("seed", range(3))
def test_every_dimension_adds_up(make, add, seed):
    heading, *rows = _random_events(random.Random(seed))
    late = [each for each in rows if ",P7," in each]
    books = make(
        f'dimensions = ["cost_centre"]\n[books.main]\npreset = "{("ifrs17-paa", "paa-2010", "traditional")[seed]}"',
        events="\n".join([heading, *(each for each in rows if each not in late)]),
        fx="date,currency,rate\n2025-01-01,USD,0.81\n2025-02-11,USD,0.87\n2025-04-20,USD,0.79",
        rates="date,rate\n2025-01-01,0.05\n2025-03-01,0.04",
    )
    books.close_through("2025-02-28")
    add(books, events="\n".join([heading, *late]))
    books.reverse("A2", reason="Not owed", by="ann")
    books.close_through("2025-04-30")
    for name in ("counterparty", "cost_centre", "policy", "portfolio"):
        # The second date is within a month, so it is read from the lines and not from the totals.
        for end in ("2025-04-30", "2025-03-15")[: 2 if name == "counterparty" else 1]:
            parts = books.trial_balance(across=name, end=end).set_index("account").drop(columns="name")
            whole = parts.pop("amount")
            assert parts.sum(axis=1).to_dict() == whole.to_dict()
            assert not parts.sum().any(), "each value's own books balance"
    # Every policy has expired, so no value is left with a cent to earn. Every claim has a policy, and so its interest.
    assert not any(row(books, "position", "unearned_premium", across="counterparty").values())
    assert not any(row(books, "position", "unearned_premium", across="policy").values())
    assert abs(row(books, "earned-premium", "interest", where={"policy": "unallocated"})["amount"]) < D("0.2")
    books.verify(replay=True)


def test_a_value_that_nothing_has_is_said_to_be_unknown(books, run):
    assert (
        "no event or group has that counterparty"
        in run("report", books.path, "position", "--where", "counterparty=B").out
    )
    assert "no entry of this book has that policy" in run("report", books.path, "position", "--where", "policy=P9").out
    assert "no dimension 'broker'" in run("report", books.path, "position", "--across", "broker").err
