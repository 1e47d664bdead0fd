"""Marks that people keep beside a row, under headings of their own, are not passed over in silence."""

from tests.ledger.intake.reading import read


def test_a_bounced_receipt(tmp_path):
    reading = read(tmp_path, "date,group,type,amount,Outcome\n2025-02-02,g,premium_received,10,Bounced\n")
    assert "'Outcome' was not used. It looks like a status" in " ".join(reading.notices)


def test_a_journal_that_is_marked_as_reversing(run, write, tmp_path):
    lines = write("j.csv", "Date,Account,Debit,Credit,Reversing?\n2025-03-28,cash,5,,Y\n2025-03-28,accruals,,5,Y")
    config = write("c.toml", 'currency = "EUR"\n[books.main]\npreset = "ifrs17-paa"')
    run("init", tmp_path / "b.db", "--config", config)
    said = run("prepare", tmp_path / "b.db", lines, "--reason", "An accrual", "--by", "Ann")
    assert "was not used. Nothing is reversed" in str(said)


def test_amounts_that_a_column_calls_cumulative(tmp_path):
    reading = read(tmp_path, "date,group,type,amount,Basis\n2025-02-02,g,claim_paid,10,Cumulative\n")
    assert "'Basis' was not used. It looks like a mark of totals to date" in " ".join(reading.notices)
