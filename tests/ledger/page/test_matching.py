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
