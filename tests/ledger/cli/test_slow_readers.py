"""Nobody who reads slowly may hold the ledger."""

import subprocess
import sys

import pytest

from ledger import Ledger
from ledger.page import create_app

PREMIUMS = 1_500  # their journal is more than a pipe holds


@pytest.fixture
def path(make):
    rows = "\n".join(f"P{n},2025-01-05,g,premium_received,10,{'note ' * 20}" for n in range(PREMIUMS))
    groups = "group,coverage_start,coverage_end\ng,2025-01-01,2025-12-31"
    return make(groups=groups, events=f"id,date,group,type,amount,memo\n{rows}").path


def close_january(path):
    with Ledger.open(path, wait=30) as books:
        assert list(books.close_through("2025-01-31").periods) == ["2025-01"]


def test_a_close_goes_through_while_a_listing_waits_in_a_pager(path):
    command = [sys.executable, "-m", "ledger", "journal", path, "--format", "csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as listing:
        assert listing.stdout.readline().startswith(b"entry,")
        close_january(path)
        assert listing.poll() is None
        # It is whole, and as the ledger stood before the close.
        assert len(listing.stdout.readlines()) == 2 * PREMIUMS
    assert listing.returncode == 0


def test_a_close_goes_through_while_a_download_is_half_taken(path):
    with create_app(path).test_client().get("/journal?format=csv", buffered=False) as download:
        pieces = download.iter_encoded()
        first = next(pieces)
        assert len(first) < download.content_length
        close_january(path)
        assert len((first + b"".join(pieces)).splitlines()) == 1 + 2 * PREMIUMS
