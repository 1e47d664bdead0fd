"""The monetary-unit sample."""

from collections import Counter
from decimal import Decimal
from hashlib import sha256

import openpyxl
import pytest

from ledger import Ledger, LedgerError
from postings.money import bracketed


@pytest.fixture
def books(make):
    return make(
        groups="group,coverage_start,coverage_end\nmotor,2025-01-01,2025-12-31",
        events="""
        id,date,group,type,amount
        a,2025-01-01,motor,premium_received,10.00
        b,2025-01-02,motor,premium_received,50.00
        c,2025-01-03,motor,premium_received,-30.00
        d,2025-02-04,motor,premium_received,9.99
        e,2025-02-05,motor,overhead_paid,0.01
        """,
    )


def test_a_seed_gives_a_sample_that_can_be_worked_by_hand(books):
    # SHA-256 of "7" leaves 4,449 on division by the 10,000 units, so the points are 1112, 3612, 6112, 8612.
    frame = books.sample("cash", size=4, seed=7)
    assert frame[["event", "amount", "hits", "file", "row"]].values.tolist() == [
        ["b", Decimal("50.00"), 2, "events.csv", 3],
        ["c", Decimal("-30.00"), 2, "events.csv", 4],
    ]
    assert set(frame["interval"]) == {25}
    notes = " ".join(frame.attrs["notes"])
    assert "debits of 69.99 and credits of 30.01. They net to the balance, 39.98" in notes
    assert "Size 4, seed 7, interval 25.0000, first unit 11.13" in notes


@pytest.mark.parametrize(("size", "seed"), [(1, 0), (7, 1), (60, 2025), (1000, 10**30)])
def test_it_is_the_documented_method_applied_to_the_trace(demo, size, seed):
    with Ledger.open(demo, read_only=True) as books:
        trace = books.trace("incurred_claims", book="ifrs17", period="2025-H2")
        frame = books.sample("incurred_claims", size=size, seed=seed, book="ifrs17", period="2025-H2")
    ends = (trace["amount"].map(abs) * 100).map(int).cumsum().tolist()
    start = int(sha256(str(seed).encode()).hexdigest(), 16) % ends[-1]
    points = ((start + k * ends[-1]) // size for k in range(size))
    wanted = Counter(next(e for e, end in zip(trace["event"], ends, strict=True) if point < end) for point in points)
    assert dict(zip(frame["event"], frame["hits"], strict=True)) == wanted
    assert f"the movement in the period, {bracketed(sum(trace['amount']))}" in frame.attrs["notes"][0]


def test_a_size_above_the_number_of_units_selects_every_event(books):
    frame = books.sample("cash", size=20_000)
    assert (list(frame["event"]), sum(frame["hits"])) == (list("abcde"), 20_000)


def test_each_event_has_its_files_hash(books, tmp_path):
    digest = sha256((tmp_path / "ledger-0" / "events.csv").read_bytes()).hexdigest()
    assert set(books.sample("cash")["sha256"]) == {digest}


def test_an_account_without_events_says_so(books, run):
    ran = run("sample", books.path, "accruals")
    assert ran.status == 0 and "nothing to sample" in ran.out


def test_the_method_goes_with_every_format(books, run, tmp_path):
    assert "seed 3" in run("sample", books.path, "cash", "--seed", "3").out
    ran = run("sample", books.path, "cash", "--seed", "3", "--format", "csv")
    assert ran.out.startswith("event,date,type,amount,hits,") and "seed 3" in ran.err
    run("sample", books.path, "cash", "--seed", "3", "-o", tmp_path / "s.xlsx")
    assert any("seed 3" in note for (note,) in openpyxl.load_workbook(tmp_path / "s.xlsx")["Method"].values)


@pytest.mark.parametrize("options", [{"size": 0}, {"size": 2.5}, {"size": 10**9}, {"seed": -1}, {"seed": "x"}], ids=str)
def test_a_size_or_seed_that_cannot_be_is_refused(books, options):
    with pytest.raises(LedgerError, match="whole number"):
        books.sample("cash", **options)
