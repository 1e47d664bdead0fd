import csv
import io
from collections import Counter
from decimal import Decimal

import pandas as pd
import pytest

from ledger import Ledger

GROUPS = """
    group,portfolio,coverage_start,coverage_end
    motor,cars,2025-01-01,2025-12-31
    home,houses,2025-01-01,2025-12-31
"""
EVENTS = """
    id,date,group,type,amount,policy
    P1,2025-01-05,motor,premium_received,1200.00,007
    C1,2025-02-10,motor,claim_incurred,300.10,007
    P2,2025-01-20,home,premium_received,600.01,2024-001
    C2,2025-03-03,motor,claim_paid,100.00,007
    X1,2025-01-20,home,expense_paid,25.50,
"""
AWKWARD = [
    'C:\\new "quoted" \\',
    "two\nlines\r\n  Assets:Cash  5 EUR",
    "=SUM(A1:A9)",
    "+1; date:2031-13-45, [2031-13-45] | tag: x",
    "-2 (brackets) * {amount}",
    "@Zoë 保険 😀",
]


@pytest.fixture
def books(make):
    return make(groups=GROUPS, events=EVENTS)


@pytest.fixture
def premiums():
    """premiums(books, amounts) posts one premium for each amount."""

    def post(books, amounts, group="motor", day="2025-04-01", **columns):
        table = {"id": [f"{day}/{n}" for n in range(len(amounts))], "date": day, "group": group, "amount": amounts}
        books.import_frames(pd.DataFrame(table | {"type": "premium_received"} | columns), decimal_mark=".")

    return post


@pytest.fixture
def awkward(make, premiums):
    """A ledger whose group, ids and memos are hard to quote, and those memos as it holds them."""
    books, group = make(), '=A "b"; c\\'
    books.import_frames(pd.DataFrame({"group": [group], "coverage_start": "2025-01-01", "coverage_end": "2025-12-31"}))
    ids = ["007", "2024-001", "a b", "a:b", "=é^#", "a-b"]
    premiums(books, ["10.01"] * len(AWKWARD), group, id=ids, memo=AWKWARD, policy="1,5")
    return books, list(books.journal()["memo"][::2])


@pytest.fixture
def own_chart(tmp_path, make):
    """own_chart(cash=(code, name)) gives a ledger with some accounts renamed."""
    opened = []

    def build(**renamed):
        chart = make().accounts()
        for key, account in renamed.items():
            chart.loc[chart["key"] == key, ["code", "name"]] = account
        chart.to_csv(tmp_path / "chart.csv", index=False)
        config = {"currency": "EUR", "books": {"main": {"preset": "paa-2012"}}}
        opened.append(books := Ledger.create(tmp_path / "own.db", config, chart=tmp_path / "chart.csv"))
        books.import_frames(*(pd.read_csv(io.StringIO(t), dtype=str, skipinitialspace=True) for t in (GROUPS, EVENTS)))
        return books

    yield build
    for books in opened:
        books.close()


@pytest.fixture
def gl_map(write):
    """By code, key and name, with two of ours on one of theirs."""
    return write(
        "map.csv",
        """
        account,gl_code,gl_name
        1000,090,Bank:Current
        unearned_premium,800,Insurance liabilities
        Incurred claims,800,
        5000,310,Claims
        5020,320,=Upkeep
        """,
    )


@pytest.fixture
def rows():
    def read(*paths, **dialect):
        texts = (path.read_bytes().decode("utf-8") for path in paths)
        return [row for text in texts for row in csv.DictReader(io.StringIO(text, newline=""), **dialect)]

    return read


@pytest.fixture
def net():
    """net(pairs) adds up amounts by account, and drops those that come to nothing."""

    def add_up(pairs):
        sums = Counter()
        for account, amount in pairs:
            sums[account] += Decimal(amount)
        return {account: amount for account, amount in sums.items() if amount}

    return add_up


@pytest.fixture
def closing(net):
    def read(books, **filters):
        return net(books.trial_balance(**filters)[["account", "closing"]].values)

    return read
