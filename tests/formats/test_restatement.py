"""A ledger that the first method measured wrongly: it stays as reported, and its next close restates.

The right figures are those of README.md here, worked out apart from the code.
"""

import pytest

from ledger import Ledger, LedgerError, VerificationFailed
from tests.ledger.audit.tampering import rewrite_chain, scale_entry, unguarded

LATE_OPENING = "opening-late"  # 24,000 unearned at the end of 2020, for two more years


@pytest.fixture
def path(stored):
    return stored("version-1-wrong")[0]


@pytest.fixture
def books(path):
    with Ledger.open(path) as books:
        yield books


def restatements(books, **filters):
    journal = books.journal(**filters)
    return journal[journal["memo"].fillna("").str.startswith("Restatement")]


def restated_revenue(books, group, **filters):
    found = restatements(books, group=group, **filters)
    return sum(found[found["account"] == "4000"]["credit"]) - sum(found[found["account"] == "4000"]["debit"])


def test_the_next_close_posts_the_difference_under_its_own_label(books, lines):
    as_reported = books.journal(end="2021-12-31").to_csv()
    said = " ".join(books.close_through("2022-12-31").notices)
    assert "Restatement, book b" in said and "posted in 2022" in said
    assert books.journal(end="2021-12-31").to_csv() == as_reported
    assert restated_revenue(books, LATE_OPENING) == 12_000
    assert lines(books, "earned-premium", group=LATE_OPENING, period="2022")["premiums_earned"] == 24_000
    assert restatements(books, group="always-right").empty
    assert set(books.journal(search="Restatement")["event"]) == set(restatements(books)["event"])
    assert "Restatement" not in " ".join(books.close_through("2023-12-31").notices)
    assert restatements(books, start="2023-01-01").empty


def test_a_late_fact_is_not_taken_for_a_restatement(books, add, lines):
    add(books, events=f"id,date,group,type,amount\nO9,2020-12-31,{LATE_OPENING},opening_unearned_premium,300")
    books.close_through("2022-12-31")
    assert restated_revenue(books, LATE_OPENING) == 12_000
    assert lines(books, "earned-premium", group=LATE_OPENING, period="2022")["premiums_earned"] == 24_300
    assert books.verify(replay=True).replayed


def test_a_restatement_shows_its_workings(books):
    books.close_through("2022-12-31")
    explained = books.explain(restatements(books, group=LATE_OPENING)["event"].iloc[0])
    assert "Version 1 of the method" in explained.formula[0]
    assert "They now give 12,000.00, and 0.00 was posted" in explained.formula[1]
    again = next(table for table in explained.tables if table.title == "The closed periods, measured again")
    assert sum(row[1] for row in again.rows) == 12_000


def test_a_replay_passes_before_and_after_and_says_what_it_could_not_derive(books, path):
    before = path.read_bytes()
    first = books.verify(replay=True)
    assert path.read_bytes() == before
    assert first.replayed and first.superseded
    assert "The next close will post" in first.notices[0] and "always-right" not in first.notices[0]
    assert f"{first.superseded} of that book's events could not be derived again" in first.notices[1]
    books.close_through("2022-12-31")
    second = books.verify(replay=True)
    assert second.superseded == first.superseded and second.replayed > first.replayed
    assert "The close of 2022-12-31 posted" in second.notices[0]


def test_an_old_event_is_not_explained_by_tables_that_contradict_it(books):
    def explained(group, kind):
        journal = books.journal(group=group, period="2021")
        events = set(journal[journal["type"] == kind]["event"])
        return [books.explain(event) for event in events if not event.startswith("reversal:")]

    superseded = explained("paa-premium-above-expected", "premium_earned")
    assert superseded and all("gives another figure" in found.formula[-1] for found in superseded)
    given = {"Lines", "Rules", "Policies in force", "Estimates in force", "The period's events that fed it"}
    assert {table.title for found in superseded for table in found.tables} == given
    assert not any("gives another figure" in str(found) for found in explained("always-right", "premium_earned"))


def test_reopening_the_restating_close_restates_again(books):
    books.close_through("2022-12-31")
    books.reopen("Too soon")
    assert "Restatement" in " ".join(books.close_through("2022-12-31").notices)
    assert books.report("position", group=LATE_OPENING).set_index("line")["amount"].get("unearned_premium", 0) == 0
    assert books.verify(replay=True).replayed


def test_reopening_an_old_close_gives_the_right_figures_in_their_own_year(books, lines):
    books.reopen("To correct 2021")
    books.close_through("2021-12-31")
    assert lines(books, "position", group=LATE_OPENING, end="2021-12-31")["unearned_premium"] == 12_000
    # The first release left this payment in 2022 when it reopened 2021.
    assert lines(books, "position", group="late-payment", end="2021-12-31")["incurred_claims"] == 900
    assert books.verify(replay=True).replayed


@pytest.mark.parametrize(
    ("group", "line", "right"),
    [
        ("investment-above-expected", "margin", 200),
        ("premium-above-expected", "coverage_cash_flows", -800),
        ("premium-prepaid-twice", "margin", 800),
        ("paa-premium-above-expected", "unearned_premium", 100),
        ("reserve-comes-back", "incurred_claims", 300),
    ],
)
def test_the_restatement_is_what_takes_a_reported_figure_to_the_right_one(books, lines, group, line, right):
    reported = lines(books, "position", group=group, end="2021-12-31")[line]
    books.close_through("2022-12-31")
    behind = books.trace(line, group=group, end="2022-12-31")
    restated = behind[behind["event"].isin(restatements(books)["event"])]
    assert reported != right and reported - sum(restated["amount"]) == right


def test_an_added_book_is_measured_rightly_and_is_not_restated(books, lines):
    assert "An earlier method measured other books to 2021-12-31" in " ".join(books.add_book("twin", like="b").notices)
    assert lines(books, "position", book="twin", group=LATE_OPENING, end="2021-12-31")["unearned_premium"] == 12_000
    books.close_through("2022-12-31")
    assert restatements(books, book="twin").empty and not restatements(books, book="b").empty
    assert lines(books, "position", book="twin") == lines(books, "position", book="b")
    assert len(books.verify(replay=True).notices) == 2


def double_an_event(path, group, kind, day):
    with unguarded(path) as db:
        entry, event = db.execute(
            "SELECT n.id, e.id FROM entry n JOIN event e ON e.id = event_id WHERE group_name = ? AND type = ?"
            " AND e.date = ? AND close_id NOT IN (SELECT close_id FROM reopening)",
            (group, kind, day),
        ).fetchone()
        db.execute("UPDATE event SET amount = amount * 2 WHERE id = ?", (event,))
        scale_entry(db, entry, 2)
        rewrite_chain(db)


@pytest.mark.parametrize(
    ("group", "day", "said"),
    [
        ("always-right", "2021-12-31", "No correction of the method bears on this group"),
        ("paa-premium-above-expected", "2021-12-31", "which its own workings do not give"),
        (LATE_OPENING, "2022-12-31", "and the facts give premium_earned"),
    ],
)
def test_a_record_altered_under_a_rewritten_chain_is_still_caught(path, group, day, said):
    with Ledger.open(path) as books:
        books.close_through("2022-12-31")
    double_an_event(path, group, "premium_earned", day)
    with Ledger.open(path) as books, pytest.raises(VerificationFailed, match=said):
        books.verify(replay=True)


def test_a_newer_method_is_refused(path):
    with Ledger.open(path) as books:
        books.close_through("2022-12-31")
    with unguarded(path) as db:
        db.execute("UPDATE period_close SET method = 99 WHERE method")
        rewrite_chain(db)
    with Ledger.open(path) as books:
        for command in (lambda: books.close_through("2023-12-31"), lambda: books.verify(replay=True)):
            with pytest.raises(LedgerError, match="version 99 of the method"):
                command()
