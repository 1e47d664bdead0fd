"""Matching the columns of a layout that nothing can guess, and reading next month's file with no more said."""

from urllib.parse import urlencode

import pytest

LAYOUT = "Wann,Sparte,Art,Betrag\n2025-{0}-05,home-2025,Ein,100.50\n2025-{0}-06,home-2025,Ein,{1}\n"
CHOSEN = {"from-date": "Wann", "from-group": "Sparte", "from-type": "Art", "from-amount": "Betrag"}


def choose(person, **choices):
    """As the page's script does after each change."""
    return person.open("/import/match?" + urlencode(person.forms["/import/match"] | choices))


@pytest.fixture
def matching(january):
    person = january("preparer").read_files(("Kasse 2025-01.csv", LAYOUT.format("01", 20)))
    return choose(person.click("Match the columns"), table="events")


def test_columns_and_codes_are_matched_and_serve_next_month(january, matching):
    choose(choose(matching, **CHOSEN), **{"code-type-0": "premium_received"})
    assert "2025-01-05 home-2025 Premium received 100.50" in matching.text
    assert "The mapping kasse is saved" in matching.send("/import/match").text
    assert "Premium received EUR 120.50" in matching.text
    matching.send("/import/keep").read_files(("Kasse 2025-02.csv", LAYOUT.format("02", 30)))
    assert "Read Kasse 2025-02.csv Events kasse 2" in matching.text and "130.50" in matching.text
    assert ("save-mapping", "preparer") in [row[:2] for row in january.log()]
    matching.open("/import").send("/import/forget").read_files(("Kasse 2025-02.csv", LAYOUT.format("02", 30)))
    assert "Skipped Kasse 2025-02.csv" in matching.text


@pytest.mark.parametrize(
    ("choices", "message"),
    [({"fixed-date": "2025-01-31"}, "has both a column and a value"), ({"table": "fx"}, "Check them, and save again")],
)
def test_choices_that_cannot_be_meant_are_not_saved(january, matching, choices, message):
    before = january.log()
    assert message in choose(matching, **CHOSEN).send("/import/match", **choices).text
    assert january.log() == before


def test_a_list_with_few_known_headings_is_taken_for_events_and_the_page_says_what_it_needs(january):
    person = january("preparer").read_files(("list.csv", "Claim Ref,Seen,Sum\nC1,2025-01-05,10\n"))
    assert "Match the columns" in person.text and "folder" not in person.text
    assert person.click("Match the columns").forms["/import/match"]["table"] == "events"
    assert "choose a column or type a value for: Date, Type, Amount." in person.text and "--set" not in person.text


def test_a_trial_balance_is_read_by_typed_headings_which_serve_next_time(january):
    person, files = january("preparer"), [("tb.csv", "Nominal,In,Out\n1000,5.00,\n2000,,5.00\n")]

    def reconcile(**headings):
        typed = {f"heading-{name}": heading for name, heading in headings.items()}
        return person.open("/reconcile").send("/reconcile", files=files, to="2025-01-31", **typed).text

    assert "with those of debit and credit" in reconcile(account="Nominal")
    assert "Nothing was written" in reconcile(account="Code", debit="In", credit="Out")
    assert "save-mapping" not in [row[0] for row in january.log()]
    assert "unexplained on 2 accounts: 1000, 2000" in reconcile(account="Nominal", debit="In", credit="Out")
    assert "unexplained on 2 accounts: 1000, 2000" in reconcile()
