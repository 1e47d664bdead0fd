"""Rows that name no group, against a plain model of policies and their terms."""

import random
from collections import Counter
from datetime import date, timedelta
from fractions import Fraction

import pytest

from ledger import Ledger
from ledger.bookkeeping.sharing import in_proportion

HEADER = "date,type,amount,portfolio,policy,claim,incurred,coverage_start,coverage_end"


def policies(chance):
    """Rows in which only each policy's first premium names a portfolio, and each cohort's premium and claims."""
    rows, premium, claims = [], Counter(), Counter()
    for number in range(25):
        portfolio, start = chance.choice(["Motor", "Home"]), date(2024, 1, 1) + timedelta(chance.randrange(500))
        for term in range(chance.randint(1, 3)):
            end, cohort, claim = start + timedelta(364), f"{portfolio} {start.year}", f"C{number}-{term}"
            changed, lost = (start + timedelta(chance.randrange(365)) for _ in range(2))
            written, more, reserve = chance.randint(500, 900), chance.randint(-99, 99), chance.randint(50, 400)
            rows += [
                f"{start},premium_written,{written},{'' if term else portfolio},P{number},,,{start},{end}",
                f"{changed + timedelta(1)},premium_written,{more},,p{number},,,{changed},{end}",
                f"{lost + timedelta(200)},reserve_set,{reserve},,P{number},{claim},{lost},,",
                f"{lost + timedelta(300)},claim_paid,10,,,{claim.lower()},,,",
            ]
            premium[cohort] += written + more
            claims[cohort] += reserve - 10
            start = end + timedelta(1)
    return rows, premium, claims


@pytest.mark.parametrize("seed", range(3))
def test_rows_find_their_cohorts_in_any_order_and_any_file(tmp_path, seed):
    chance = random.Random(seed)
    rows, premium, claims = policies(chance)
    chance.shuffle(rows)
    files = [tmp_path / f"{number}.csv" for number in range(3)]
    for number, file in enumerate(files):
        file.write_text("\n".join([HEADER, *rows[number::3]]))
    with Ledger.create(tmp_path / "b.db", {"currency": "EUR", "books": {"b": {"preset": "traditional"}}}) as books:
        books.import_files(*files)
        assert books.import_files(*files).skipped == len(rows)
        for cohort in premium:
            position = books.report("position", group=cohort).set_index("line")["amount"]
            assert (position["receivables"], position["claims_cash_flows"]) == (premium[cohort], claims[cohort])


def test_shares_add_up_and_are_each_within_a_unit():
    chance = random.Random(0)
    for _ in range(500):
        amount, weights = chance.randint(-(10**12), 10**12), [chance.randint(1, 10**9) for _ in range(5)] + [0]
        parts = in_proportion(amount, weights)
        assert sum(parts) == amount
        assert all(
            abs(part - Fraction(amount * weight, sum(weights))) < 1 for part, weight in zip(parts, weights, strict=True)
        )
