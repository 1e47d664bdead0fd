"""The quick paths of an import and of `explain`, where they must give way to the full ones."""

import sqlite3
from contextlib import closing
from decimal import Decimal

import pytest

from ledger import Ledger

CONFIG = {"currency": "EUR", "dimensions": ["region"], "books": {"main": {"preset": "traditional"}}}
HEADING = "id,date,type,amount,group,policy,claim,coverage_start,coverage_end,region"


@pytest.fixture
def books(tmp_path):
    (tmp_path / "groups.csv").write_text("group,coverage_start,coverage_end\nG,2025-01-01,2026-12-31\n")
    with Ledger.create(tmp_path / "books.db", CONFIG) as books:
        books.import_files(tmp_path / "groups.csv")
        yield books


def send(books, *rows):
    (path := books.path.with_name("events.csv")).write_text("\n".join((HEADING, *rows, "")))
    return books.import_files(path)


def reserves(books, region):
    balances = books.trial_balance(where={"region": region}).set_index("account")["closing"]
    return -balances.get("2200", Decimal(0))


def stored(books, wanted):
    with closing(sqlite3.connect(books.path)) as db:
        return db.execute(wanted).fetchall()


def test_a_claims_later_rows_follow_it_until_its_premium_comes(books):
    send(books, "a,2025-01-31,reserve_set,100,G,P,C,,,North")
    send(books, "b,2025-02-28,reserve_set,150,G,P,C,,,")
    assert reserves(books, "North") == 150
    send(
        books,
        "c,2025-03-31,reserve_set,170,G,P,C,,,",
        "p,2025-01-01,premium_written,9,G,P,,2025-01-01,2025-12-31,South",
    )
    assert (reserves(books, "North"), reserves(books, "South")) == (0, 170)
    books.verify()


def test_a_later_row_can_still_give_a_claim_its_value_or_its_policy(books):
    premium = "p,2025-01-01,premium_written,9,G,P,,2025-01-01,2025-12-31,South"
    send(books, premium, "a,2025-01-31,reserve_set,100,G,,C,,,", "b,2025-01-31,reserve_set,7,G,,D,,,")
    send(books, "c,2025-02-28,reserve_set,150,G,,C,,,North", "d,2025-02-28,reserve_set,8,G,P,D,,,")
    assert (reserves(books, "North"), reserves(books, "South")) == (150, 8)


def test_a_value_that_is_overruled_is_named_each_month(books):
    send(books, "p,2025-01-01,premium_written,9,G,P,,2025-01-01,2025-12-31,South")
    for row in ("a,2025-01-31,reserve_set,100,G,P,C,,,North", "b,2025-02-28,reserve_set,150,G,P,C,,,North"):
        assert "gives the region 'North', and is reported under 'South'" in " ".join(send(books, row).notices)
    assert reserves(books, "South") == 150


def test_a_policy_with_one_premium_gives_its_inception_as_one_with_two_does(books):
    send(
        books,
        "a,2025-03-01,premium_received,90,G,One,,2025-03-01,2026-02-28,",
        "b,2025-03-01,acquisition_cost_paid,9,G,One,,2025-03-01,2026-02-28,",
        "c,2025-05-01,claim_incurred,5,G,One,C,,,",
        "d,2025-06-01,premium_received,20,G,Two,,2025-06-01,2026-01-31,",
        "e,2025-06-01,acquisition_cost_paid,2,G,Two,,2025-06-01,2026-01-31,",
        "f,2025-02-01,premium_received,90,G,Two,,2025-02-01,2026-01-31,",
    )
    found = dict(stored(books, "SELECT ref, inception FROM event"))
    assert found == dict.fromkeys("abc", "2025-03-01") | dict.fromkeys("def", "2025-02-01")
