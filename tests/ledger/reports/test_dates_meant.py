"""What `--as-at` names, and where a report ends, stay as they were meant."""

import pytest

from ledger import LedgerError
from ledger.store.store import Store

GROUPS = "group,coverage_start,coverage_end\ng,2025-01-01,2025-12-31"
PREMIUM = "id,date,group,type,amount\n{},{},g,premium_received,{}"


def test_a_year_stays_a_year_when_the_log_reaches_its_number(make, add, lines, monkeypatch):
    books = make(groups=GROUPS, events=PREMIUM.format("P1", "2025-01-01", 365))
    books.close_through("2025-12-31")
    add(books, events=PREMIUM.format("P2", "2025-06-01", 35))
    assert lines(books, "position", as_at="2025")["cash"] == 365
    begin = Store.begin

    def begin_with_a_long_log(store, *mode):
        begin(store, *mode)
        store.last_action = 3_000

    monkeypatch.setattr(Store, "begin", begin_with_a_long_log)
    assert lines(books, "position", as_at="2025")["cash"] == 365
    assert lines(books, "position", as_at="action:2025")["cash"] == 400
    with pytest.raises(LedgerError, match="both an action and a closed year"):
        books.report("position", as_at=2025)
    with pytest.raises(LedgerError, match="2026 has not been closed"):
        books.report("position", as_at="2026")


@pytest.mark.parametrize("typo", ["2052-01-05", "2015-01-05"])
def test_a_mistyped_date_that_was_reversed_stretches_no_report(make, add, run, typo):
    books = make(groups=GROUPS, events=PREMIUM.format("P1", "2025-01-01", 365))

    def printed():
        reports = (("position",), ("earned-premium", "--by", "year"), ("cash-flow", "--by", "month"))
        return [run("report", books.path, *words) for words in reports]

    before = printed()
    add(books, events=f"id,date,group,type,amount\nX1,{typo},g,expense_paid,5")
    assert typo[:4] in printed()[1].out
    books.reverse("X1", "Wrong year")
    assert printed() == before and not any(ran.status for ran in before)


def test_a_reversal_lists_its_debit_first(make):
    books = make(groups=GROUPS, events=PREMIUM.format("P1", "2025-01-01", 365))
    books.reverse("P1", "Bounced")
    assert list(books.journal()["account"]) == ["1000", "2000", "2000", "1000"]
