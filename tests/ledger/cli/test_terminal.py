"""Names come from users' files, and must not be able to instruct a terminal."""

import sys

import pytest

from ledger.cli import main

CLEAR = "\x1b[2J\x9b31m\x07\x08"


@pytest.fixture
def books(make):
    groups = f"group,portfolio,coverage_start,coverage_end\nmo{CLEAR}tor,ca{CLEAR}rs,2025-01-01,2025-12-31"
    events = f"id,date,group,type,amount,memo\nP1,2025-01-05,mo{CLEAR}tor,premium_received,10,a{CLEAR}b"
    return make(groups=groups, events=events)


def controls(text):
    return set(text) & set("\x1b\x9b\x07\x08")


def test_no_table_message_or_refusal_holds_a_control_character(books, run, write):
    late = write("late.csv", f"id,date,group,type,amount,x{CLEAR}\nC1,2025-01-06,mo{CLEAR}tor,claim_paid,5,1")
    for words in (
        ("import", late, "--by", f"me{CLEAR}"),
        ("close", "2025-01-31", "--dry-run"),
        ("journal",),
        ("t-accounts",),
        ("trace", "cash"),
        ("explain", "P1"),
        ("status",),
        ("log",),
        ("journal", "--group", "motor"),
        ("journal", f"--no{CLEAR}"),
    ):
        ran = run(words[0], books.path, *words[1:])
        assert ran.out + ran.err and not controls(ran.out + ran.err), words
    assert "mo" in run("journal", books.path).out


def test_csv_keeps_every_character_in_a_pipe_and_none_on_a_screen(books, run, capsys, monkeypatch):
    assert f"a{CLEAR}b" in run("journal", books.path, "--format", "csv").out
    monkeypatch.setattr("ledger.cli.relay.Relay.isatty", lambda _: True)
    shown = run("journal", books.path, "--format", "csv").out
    assert "P1" in shown and not controls(shown)


def test_on_windows_a_reason_is_kept_as_it_was_typed(books, monkeypatch):
    monkeypatch.setattr("click.core.os", type("OnWindows", (), vars(sys.modules["os"]) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["subledger", "reverse", str(books.path), "P1", "--reason", "~"])
    with pytest.raises(SystemExit):
        main()
    assert books.explain("reversal:P1").about["memo"] == "Reverses P1: ~"
