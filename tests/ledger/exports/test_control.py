"""Entries that the general ledger already has, void batches, and cash by kind of event."""

from decimal import Decimal

import pytest

from ledger import InputError, LedgerError

BY_EVENT = """
    account,event_type,gl_code,gl_name
    cash,premium_received,610,Debtors
    cash,Claims paid,091,Claims bank
    cash,,090,Bank
    unearned_premium,,800,
    Incurred claims,,800,
    5000,,310,
    5020,,320,
"""
# Premiums of 1,200.00 and 600.01, a claim of 300.10 of which 100.00 is paid, and an expense of 25.50.
THEIRS = {"610": "1800.01", "091": "-100.00", "090": "-25.50", "800": "-2000.11", "310": "300.10", "320": "25.50"}


@pytest.fixture
def sent(books, rows, tmp_path):
    """sent() exports a batch, and gives its events."""

    def export():
        return {row["event"] for row in rows(*books.export("csv", tmp_path).files)}

    return export


@pytest.fixture
def theirs(write):
    return lambda balances: write("tb.csv", "account,balance\n" + "\n".join(map(",".join, balances.items())))


def test_marked_entries_never_go_out_but_a_late_one_does(books, run, add, sent):
    words = ("mark-exported", books.path, "--to", "2025-01-31", "--reason", "History")
    assert "Would mark" in run(*words, "--dry-run").out and books.batches().empty
    assert "3 entries" in run(*words).out
    batch = books.batches().iloc[0]
    assert (batch["status"], batch["reason"], batch["debits"]) == ("marked", "History", Decimal("1825.51"))
    add(books, events="id,date,group,type,amount\nP3,2025-01-20,home,premium_received,7")
    assert sent() == {"C1", "C2", "P3"}
    assert "nothing was marked" in run(*words).out and len(books.batches()) == 2
    books.verify(replay=True)


def test_only_openings_or_one_import_can_be_marked(books, add, sent):
    add(books, groups="group,coverage_start,coverage_end\nold,2024-07-01,2025-06-30")
    heading = "id,date,group,type,amount\n"
    add(books, events=f"{heading}O1,2025-01-05,old,opening_unearned_premium,50\nP3,2025-01-05,home,premium_received,7")
    add(books, events=f"{heading}P4,2025-01-05,home,premium_received,9")
    last_import = len(books.log())
    assert books.mark_exported("Moved in", openings=True).debits == 50
    assert books.mark_exported("Keyed by hand", from_import=last_import).debits == 9
    assert sent() == {"P1", "P2", "P3", "C1", "C2", "X1"}


def test_a_void_batch_goes_again_and_stays_on_record(books, run, sent, tmp_path):
    first = books.export("csv", tmp_path / "first.csv", period="2025-01").files[0]
    assert sent() == {"C1", "C2"}
    ran = run("void-batch", books.path, 1, "--reason", "It was refused", "--by", "clerk")
    assert ran.status == 0 and "remove it there first" in ran.err
    assert "not exported" in set(books.status()["topic"])
    assert sent() == {"P1", "P2", "X1"} and sent() == set()
    listed = books.batches()
    assert list(listed["status"]) == ["void", "sent", "sent"]
    assert "by clerk" in listed["reason"][0] and "It was refused" in listed["reason"][0]
    again = books.export("csv", tmp_path / "again.csv", batch=1)
    assert again.files[0].read_bytes() == first.read_bytes() and "Do not import" in again.notices[0]
    books.verify(replay=True)


def test_voiding_a_mark_lets_its_entries_go(books, sent):
    books.void_batch(books.mark_exported("History", period="2025").batch, "They were not there")
    assert sent() == {"P1", "P2", "C1", "C2", "X1"}


def test_what_cannot_be_meant_is_refused_and_nothing_is_written(books, sent, tmp_path):
    books.mark_exported("History", period="2025-01")
    sent()
    books.void_batch(2, "Refused")
    before = len(books.log())
    for cause, attempt in {
        "Say which entries": lambda: books.mark_exported("All"),
        "reason": lambda: books.mark_exported(" ", period="2025"),
        "Action 1 is not an import": lambda: books.mark_exported("Keyed", from_import=1),
        "a reason": lambda: books.void_batch(1, ""),
        "There is no batch 3": lambda: books.void_batch(3, "Refused"),
        "already voided": lambda: books.void_batch(2, "Again"),
        "has no file": lambda: books.export("csv", tmp_path / "gl.csv", batch=1),
    }.items():
        with pytest.raises(LedgerError, match=cause):
            attempt()
    assert len(books.log()) == before


@pytest.mark.parametrize("summary", [False, True])
def test_cash_goes_by_kind_of_event_and_a_reversal_follows_it(books, add, write, rows, net, tmp_path, summary):
    add(books, events="id,date,group,type,amount\nP3,2025-02-20,home,premium_received,7")
    books.reverse("P3", "Bounced")
    done = books.export("xero", tmp_path / "gl.csv", accounts=write("map.csv", BY_EVENT), summary=summary)
    found = net((row["*AccountCode"], row["*Amount"]) for row in rows(*done.files))
    assert found == {code: Decimal(amount) for code, amount in THEIRS.items()}
    assert books.export("xero", tmp_path / "again.csv", batch=1).files[0].read_bytes() == done.files[0].read_bytes()
    premiums = books.batches(1).query("account == '610'")["line"].iloc[0]
    assert set(books.batches(1, line=int(premiums))["event"]) == ({"P1", "P2"} if summary else {"P1"})


def test_reconcile_follows_the_map_so_cash_in_the_wrong_account_is_out(books, write, theirs, tmp_path):
    mapping = write("map.csv", BY_EVENT)
    books.export("xero", tmp_path / "gl.csv", accounts=mapping)
    assert books.reconcile(theirs(THEIRS), accounts=mapping).agrees
    found = books.reconcile(theirs(THEIRS | {"091": "0", "090": "-125.50"}), accounts=mapping)
    left = found.accounts.set_index("account")["unexplained"]
    assert not found.agrees and dict(left[left != 0]) == {"090": 100, "091": -100}


def test_reconcile_expects_what_was_marked_and_not_what_is_void(books, write, theirs):
    mapping, nothing = write("map.csv", BY_EVENT), dict.fromkeys(THEIRS, "0")
    books.mark_exported("History", period="2025")
    assert books.reconcile(theirs(THEIRS), accounts=mapping).agrees
    found = books.reconcile(theirs(nothing), accounts=mapping)
    assert not found.agrees and "Batch 1 marks entries" in found.notices[0]
    books.void_batch(1, "They were not there")
    assert books.reconcile(theirs(nothing), accounts=mapping).agrees
    assert not books.reconcile(theirs(THEIRS), accounts=mapping).agrees


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("cash,,090,Bank", ""), "1000 Cash is not mapped for expense_paid"),
        (("Claims paid", "claim_payd"), "row 3.*unknown kind of event 'claim_payd'. Did you mean 'claim_paid'"),
        (("Claims paid", "premium_received"), "already mapped to 610 for premium_received"),
    ],
)
def test_a_faulty_map_by_event_is_refused(books, write, tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        books.export("xero", tmp_path / "gl.csv", accounts=write("map.csv", BY_EVENT.replace(*change)))
