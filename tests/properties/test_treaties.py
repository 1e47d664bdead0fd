"""Treaties on seeded random books, against the calculator in ceded_books.py."""

import pytest

from tests.properties.ceded_books import BROKERS, COLUMNS, QUARTER_ENDS, RUN_OFF, Insurer, as_csv

CONFIG = 'period = "quarter"\n[books.main]\npreset = "ifrs17-paa"'
LINES = ("ceded_unearned", "deferred_ceding_commission", "ceded_claims", "reinsurer_balances")
# Each treaty, currency, accident year and broker rounds its own balances.
ROUNDING = 0.12


def total(found, line, broker=None):
    return sum(amount for (name, _, whose), amount in found.items() if name == line and broker in (None, whose))


def agrees(books, lines, insurer, on):
    found, position = insurer.position(on), lines(books, "position", end=on)
    for line in LINES:
        assert float(position[line]) == pytest.approx(total(found, line), abs=ROUNDING), (line, on)
    assert sum(position[line] for line in LINES) == position["reinsurance_asset"]
    net = position["incurred_claims"] - position["ceded_claims"]
    assert float(net) == pytest.approx(total(found, "retained"), abs=ROUNDING), on
    return found, position


@pytest.mark.parametrize("seed", range(3))
def test_cessions_agree_with_the_calculator_and_run_off(seed, make, lines):
    insurer = Insurer(seed)
    books = make(CONFIG, **insurer.tables())
    for on in (*QUARTER_ENDS, RUN_OFF):
        books.close_through(on)
        found, position = agrees(books, lines, insurer, on)
        if on == QUARTER_ENDS[3]:
            for broker in BROKERS:
                part = lines(books, "position", end=on, where={"counterparty": broker})
                for line in LINES:
                    assert float(part[line]) == pytest.approx(total(found, line, broker), abs=ROUNDING), (line, broker)
    assert [position[line] for line in LINES[:3]] == [0, 0, 0]
    account = lines(books, "technical-account")
    assert float(-account["ceded_written"]) == pytest.approx(total(found, "written"), abs=2 * ROUNDING)
    assert account["gross_claims"] + account["claims_recovered"] == account["net_claims"]
    assert lines(books, "coverage-and-claims-held")["unexplained"] == 0
    # Once the cover has run off, all that reinsurance has cost or brought is in the reinsurers' accounts.
    assert lines(books, "earned-premium", portfolio="Reinsurance")["profit"] == position["reinsurer_balances"]
    books.verify(replay=True)


@pytest.mark.parametrize("seed", range(6, 8))
def test_late_claims_and_a_late_treaty_come_to_the_same(seed, make, add, lines):
    insurer = Insurer(seed)
    tables, late = insurer.tables(), {claim.name for claim in insurer.claims[::3]}
    first, later = ([row for row in insurer.events() if (row[10] in late) == is_late] for is_late in (False, True))
    heading, *treaties = tables["treaties"].splitlines()
    books = make(CONFIG, **tables | {"events": as_csv(COLUMNS, first), "treaties": "\n".join([heading, *treaties[1:]])})
    books.close_through(QUARTER_ENDS[2])
    add(books, treaties=f"{heading}\n{treaties[0]}")
    books.close_through(QUARTER_ENDS[3])
    add(books, events=as_csv(COLUMNS, later))
    books.close_through(QUARTER_ENDS[4])
    found, _ = agrees(books, lines, insurer, QUARTER_ENDS[4])
    # A foreign premium that is ceded late still takes the rate of its own day.
    written = -lines(books, "technical-account", end=QUARTER_ENDS[4])["ceded_written"]
    assert float(written) == pytest.approx(total(found, "written"), abs=2 * ROUNDING)
    books.verify(replay=True)


def test_each_kind_of_cession_is_explained_by_its_policies_and_claims(make):
    insurer = Insurer(1)
    books = make(CONFIG, **insurer.tables())
    books.close_through(QUARTER_ENDS[2])
    journal = books.journal(portfolio="Reinsurance")
    journal = journal[journal["type"] != "retranslated"]
    for _, line in journal.drop_duplicates(["type", "group"]).drop_duplicates("type", keep="last").iterrows():
        text = str(books.explain(line["event"]))
        assert "{" not in text and "treaties.csv, row" in text, text
    first = journal[(journal["type"] == "ceding_commission_due")].iloc[0]
    assert any(f" {policy.name} " in str(books.explain(first["event"])) for policy in insurer.policies)
