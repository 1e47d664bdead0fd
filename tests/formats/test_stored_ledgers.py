"""A ledger stored by any release opens, whole, in this one. Never write these files again: add one for a new format."""

import json
import shutil
from pathlib import Path

import pytest

from ledger import Ledger
from ledger.store.database import FORMAT_VERSION


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION))
def test_a_stored_ledger_opens_verifies_and_closes_another_period(version, tmp_path, lines):
    stored = Path(__file__).with_name(f"version-{version}.db")
    expected = json.loads(stored.with_suffix(".json").read_text(encoding="utf-8"))
    with Ledger.open(shutil.copy(stored, tmp_path)) as books:
        balances = books.trial_balance()
        assert dict(zip(balances["account"], map(str, balances["closing"]), strict=True)) == expected["closing"]
        assert books.verify(seal=expected["seal"], replay=True).replayed
        for event in set(books.journal()["event"]):
            assert books.explain(event).tables
        books.export("csv", tmp_path / "again.csv", batch=1)

        assert books.close_through("2025-09-30").periods == ["2025-Q3"]
        # A quarter of 1,200 in euros, and of 800 dollars at 0.85.
        assert lines(books, "earned-premium", period="2025-Q3")["earned_allocated"] == 300 + 170
        assert books.verify(seal=expected["seal"], replay=True).replayed


def test_the_roll_forward_keeps_the_first_releases_columns_in_their_places(stored):
    with Ledger.open(stored("version-1")[0]) as books:
        columns = books.report("roll-forward", book=next(iter(books.books))).columns
    assert " ".join(columns) == "line label unearned_premium onerous cash_flows risk margin incurred_claims amount"
