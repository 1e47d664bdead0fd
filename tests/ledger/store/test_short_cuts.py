"""The quick paths of an import and of `explain`, where they must give way to the full ones."""

import re
import sqlite3
from contextlib import closing
from decimal import Decimal

import pytest

from ledger import InputError, Ledger
from ledger.bookkeeping.close import measuring
from ledger.bookkeeping.close.checkpoints import as_close_found
from scripts.benchmark.books import LifeBook, month_end

CONFIG = {"currency": "EUR", "dimensions": ["region"], "books": {"main": {"preset": "traditional"}}}
LIFE = {"currency": "EUR", "books": {"main": {"preset": "ifrs17-gmm"}}}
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


def test_estimates_are_stored_in_runs_and_keep_their_own_rows(tmp_path):
    rows = [
        "2025-01-01,G,premium,2025-01-01,1000,,",
        "2025-01-01,G,claims,2025-06-30,100.5,,a",
        "2025-01-01,G,expenses,2025-06-30,10,,",
        "2025-01-01,G,claims,2025-09-30,200,2026-03-31,a",
        "2025-01-01,G,claims,2025-12-31,300,,b",
    ]
    (estimates := tmp_path / "estimates.csv").write_text("\n".join(["as_of,group,kind,date,amount,due,note", *rows]))
    (tmp_path / "groups.csv").write_text("group,coverage_start,coverage_end\nG,2025-01-01,2025-12-31\n")
    with Ledger.create(tmp_path / "books.db", LIFE) as books:
        assert books.import_files(tmp_path / "groups.csv", estimates).added["estimates"] == 5
        assert stored(books, "SELECT row, length, rows, amount, due FROM estimate WHERE kind = 'claims'") == [
            (3, 2, "3,5", "100.5,200", ",2026-03-31"),
            (6, 1, None, "300", None),
        ]
        assert "estimates 5" in books.log()["added"].iloc[-1]
        assert books.import_files(estimates).skipped == 5
        books.close_through("2025-01-31")
        explained = str(books.explain(books.journal()["event"].iloc[0]))
        assert re.search(r"2025-09-30 +2026-03-31 +200\.00 +estimates.csv, row 5", explained)
        estimates.write_text(estimates.read_text().replace("200,", "201,"))
        with pytest.raises(InputError, match="200 at estimates.csv, row 5"):
            books.import_files(estimates)


def test_explain_says_the_same_with_checkpoints_and_without(tmp_path, monkeypatch):
    life = LifeBook(1, seed=1, cash_flows=12)
    with Ledger.create(tmp_path / "books.db", LIFE) as books:
        books.import_files(life.inception(tmp_path / "inception"))
        for month in range(3):
            books.import_files(life.month(tmp_path / str(month), month))
            books.close_through(month_end(month))
        # A late revision has the next close write the checkpoints of earlier periods again.
        books.import_files(life.revision(tmp_path / "late.csv", 1))
        books.close_through(month_end(3))
        events = [ref for (ref,) in stored(books, "SELECT ref FROM event WHERE close_id > 2")]
        found = []
        monkeypatch.setattr(
            measuring, "as_close_found", lambda *given: found.append(as_close_found(*given)) or found[-1]
        )
        quick = [str(books.explain(ref)) for ref in events]
        assert any(found) and None in found
        monkeypatch.setattr(measuring, "as_close_found", lambda *given: None)
        assert quick == [str(books.explain(ref)) for ref in events]
