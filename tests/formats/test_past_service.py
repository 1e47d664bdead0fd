"""A stored ledger's claims are split by accident year from its next close, and its closed periods stay."""

import shutil
from pathlib import Path

from ledger import Ledger


def test_only_open_periods_are_split_again(tmp_path, lines):
    def costs(books):
        found = lines(books, "earned-premium", period="2025-Q2", where={"claim": "C1"})
        return found["claims_incurred"], found["claim_revisions"]

    # In May the first release took a rise of 40, in a claim of that February, for past service.
    with Ledger.open(shutil.copy(Path(__file__).with_name("version-1.db"), tmp_path)) as books:
        books.close_through("2025-09-30")
        assert costs(books) == (0, -40)
        books.reopen(reason="To split the claims", to="2025-04-01")
        books.close_through("2025-06-30")
        assert costs(books) == (-40, 0)
        assert books.verify(replay=True).replayed
