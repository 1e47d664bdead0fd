"""Seeded books of policies, with instalments, refunds, late rows, reversals and two currencies."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest

HEADING = "id,date,type,amount,portfolio,currency,policy,coverage_start,coverage_end,instalments,counterparty,claim"
FX = "date,currency,rate\n2025-01-01,USD,0.91\n2025-03-15,USD,0.937\n2025-06-30,USD,0.8891"
SIGNS = {"premium_written": 1, "tax_charged": 1, "commission_charged": -1, "premium_collected": -1}


def policies(seed):
    """The rows of charges, the rows that follow them, and what each policy still owes in its own currency."""
    random, charges, later, owed = Random(seed), [], [], Counter()

    def add(rows, day, kind, most, policy, least=1, terms=",,,,", claim=""):
        amount = Decimal(random.randint(least * 100, most * 100)) / 100
        owed[policy] += SIGNS.get(kind, 0) * amount
        portfolio, currency, rest = terms.split(",", 2)
        rows.append(
            f"E{len(charges) + len(later)},{day},{kind},{amount},{portfolio},{currency},{policy},{rest},{claim}"
        )

    for number in range(12):
        policy, start = f"P{number}", date(2025, 1, 1) + timedelta(random.randrange(80))
        place = f"{random.choice(['Motor', 'Home'])},{random.choice(['EUR', 'USD'])}"
        terms = f"{place},{start},{start + timedelta(120)},{random.choice([1, 2, 5, 12])},{random.choice('AB')}"
        for kind, least, most in (("premium_written", 500, 900), ("commission_charged", 1, 90), ("tax_charged", 1, 50)):
            add(charges, start, kind, most, policy, least, terms)
        for _ in range(random.randrange(4)):
            add(later, start + timedelta(random.randrange(100)), "premium_collected", 500, policy, -100, ",,,,,")
        if number % 3 == 0:
            add(later, start + timedelta(5), "reserve_set", 400, policy, 1, ",,,,,", f"C{number}")
    return charges, later, owed


def table(rows):
    return "\n".join([HEADING, *rows])


@pytest.mark.parametrize("seed", [1, 2])
def test_aged_debts_equal_the_receivable(make, add, lines, seed):
    charges, later, _ = policies(seed)
    books = make('[books.main]\npreset = "traditional"', events=table(charges), fx=FX)
    books.close_through("2025-02-28")
    add(books, events=table(later))
    for row in (charges[1], later[0]):
        books.reverse(row.partition(",")[0], reason="Booked twice")
    last = books.close_through("2025-06-30").action
    for end in ("2025-01-31", "2025-03-31", "2025-06-30"):
        for cut in ({}, {"portfolio": "Home"}, {"where": {"counterparty": "A"}}):
            aged = lines(books, "aged-debts", end=end, **cut)
            assert aged["total"] == lines(books, "position", end=end, **cut)["receivables"]
            # Naming an action reads the lines, and not the roll-up.
            assert aged == lines(books, "aged-debts", end=end, as_at=f"action:{last}", **cut)
    books.verify()


@pytest.mark.parametrize(("seed", "preset"), [(3, "traditional"), (4, "ifrs17-paa")])
def test_a_run_off_books_profit_is_its_net_cash(make, lines, seed, preset):
    charges, later, owed = policies(seed)
    cells = [row.split(",") for row in charges + later]
    last = [f"2025-08-01,premium_collected,{amount},,,{policy},,,,," for policy, amount in owed.items()]
    last += [f"2025-08-01,claim_paid,{row[3]},,,,,,,,{row[-1]}" for row in cells if row[-1]]
    events = table([*charges, *later, *(f"L{number},{row}" for number, row in enumerate(last))])
    events = events.replace(",USD,", ",EUR,")
    books = make(f'[books.main]\npreset = "{preset}"', events=events, rates="date,rate\n2025-01-01,0%")
    books.close_through("2025-08-31")
    cash = Counter()
    for row in events.splitlines()[1:]:
        cash[row.split(",")[2]] += Decimal(row.split(",")[3])
    # The tax has been collected, and is still to be paid.
    net_cash = cash["premium_collected"] - cash["claim_paid"] - cash["tax_charged"]
    assert lines(books, "technical-account")["profit"] == net_cash
    assert not any(lines(books, "aged-debts").values())
