"""Drafts of mappings for files that keep their date in a title, or are not lists of events."""

import pytest

from ledger import Ledger

GROUPS = "group,coverage_start,coverage_end\ng,2023-01-01,2026-12-31"


def drafted(write, content):
    path = write("file.csv", content)
    (draft,) = Ledger.suggest_mapping(path)
    return draft, path, write("draft.toml", draft.text)


def test_a_bordereau_takes_its_date_from_its_title(make, write):
    content = "Month ending 28 February 2026\n\nGroup,Claim Ref,Paid this month,Previously paid\ng,C1,750,200"
    _, path, mapping = drafted(write, content)
    books = make(groups=GROUPS)
    assert "Previously paid is 200.00" in " ".join(books.import_files(path, mapping).notices)
    assert list(books._store.rows("SELECT date, amount FROM event")) == [("2026-02-28", 75000)]


def test_a_register_is_dated_by_its_cover_and_not_its_title(write):
    content = "As at 28 February 2026\n\nPolicy No,Inception,Gross Premium,Comm %\nP1,2026-01-15,3650,15"
    settings = drafted(write, content)[0].settings
    assert settings["columns"]["date"] == "Inception"
    assert settings["rows"][1]["columns"]["amount"] == {"formula": "[Gross Premium] * [Comm %]"}


def test_a_triangle_is_not_drafted_as_yields(make, write):
    _, path, mapping = drafted(write, "Accident Year,12,24\n2023,100,150\n2024,110,")
    books = make(groups=GROUPS)
    books.import_files(path, mapping=str(mapping), constants={"group": "g"})
    assert books.report("position").set_index("line")["amount"]["cash"] == -260


def test_a_journal_is_sent_to_its_own_command(write):
    assert "`prepare`" in drafted(write, "Date,Account,Debit,Credit\n2026-02-28,Bank,500,")[0].questions[0]


@pytest.mark.parametrize(
    ("headings", "is_total"), [("Paid,Reserve", True), ("Paid,Fee", False), ("Paid,Reserve,Previously paid", False)]
)
def test_a_bare_paid_is_guessed_and_put_to_the_user(write, headings, is_total):
    figures = ",".join("5" for _ in headings.split(","))
    draft = drafted(write, f"Date,Group,Claim,{headings}\n2025-01-31,g,C1,{figures}")[0]
    [paid] = [row for row in draft.settings["rows"] if row["constants"]["type"] == "claim_paid"]
    assert (paid["columns"]["amount"], "running_total_of" in paid) == ("Paid", is_total)
    assert "Paid could be the period's payments or the total to date" in " ".join(draft.questions)


def test_beside_a_column_of_types_paid_is_the_amount(write):
    settings = drafted(write, "Date,Group,Claim,Category,Paid\n2025-01-31,g,C1,Overhead,5")[0].settings
    assert settings["columns"]["amount"] == "Paid" and "rows" not in settings
