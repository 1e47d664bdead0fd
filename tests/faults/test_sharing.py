"""Several processes at one ledger."""

import json
import sqlite3
import subprocess
import sys
from collections import Counter
from decimal import Decimal
from threading import Event, Thread
from unittest.mock import Mock

import pytest

from ledger import Ledger, LedgerBusy, LedgerError
from ledger.store import database
from ledger.store.writing import writing
from scripts.benchmark.books import write_table

GROUPS = "group,coverage_start,coverage_end\nG,2025-01-01,2025-12-31"
COLUMNS = ("id", "date", "group", "type", "amount")

# Takes the steps on its input in an order of its own, and prints what came of each.
CLERK = """
import json, random, sys
from ledger import Ledger, LedgerError
with Ledger.open(sys.argv[1]) as books:
    print("ready", flush=True)
    steps = json.loads(sys.stdin.readline())
    random.Random(sys.argv[2]).shuffle(steps)
    for method, *arguments in steps:
        try:
            done = getattr(books, method)(*arguments)
            print(json.dumps([method, arguments[0], bool(done.action), getattr(done, "periods", [])]))
        except LedgerError as error:
            assert "already reversed" in str(error), error
"""


def premiums(path, numbers):
    return str(
        write_table(path, COLUMNS, [(f"E{n}", f"2025-0{n % 6 + 1}-15", "G", "premium_received", n) for n in numbers])
    )


def clerk(path, seed):
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", CLERK, path, str(seed)], text=True, **pipes)


def start(clerks, steps):
    assert all(one.stdout.readline() == "ready\n" for one in clerks)
    for one in clerks:
        print(json.dumps(steps), file=one.stdin, flush=True)


def test_each_event_reversal_and_close_happens_once(make, tmp_path, lines):
    books = make(groups=GROUPS)
    books.import_files(premiums(tmp_path / "first.csv", range(1, 11)))
    steps = [["import_files", premiums(tmp_path / f"{n}.csv", range(n, n + 100))] for n in range(1, 302, 50)]
    steps += [["reverse", f"E{n}", "entered twice"] for n in range(1, 11)]
    steps += [["close_through", day] for day in ("2025-01-31", "2025-02-28", "2025-03-31")]
    clerks = [clerk(books.path, seed) for seed in range(4)]
    start(clerks, steps)
    done = [json.loads(line) for one in clerks for line in one.communicate()[0].splitlines()]
    assert [one.returncode for one in clerks] == [0] * 4
    assert Counter(what for method, what, *_ in done if method == "reverse") == {f"E{n}": 1 for n in range(1, 11)}
    assert sorted(period for *_, periods in done for period in periods) == ["2025-01", "2025-02", "2025-03"]
    posted = Counter(books.trace("cash")["event"])
    assert posted == {f"E{n}": 1 for n in range(1, 401)} | {f"reversal:E{n}": 1 for n in range(1, 11)}
    assert lines(books, "position")["cash"] == sum(range(11, 401))
    assert books.verify(replay=True).replayed


def test_a_waiting_writer_says_what_it_waits_for(make, tmp_path, lines):
    books = make(groups=GROUPS)
    command = [sys.executable, "-m", "ledger", "import", books.path, premiums(tmp_path / "e.csv", [7])]
    with writing(books._store, "close", "controller", dry_run=True):
        waiting = subprocess.Popen(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        said = waiting.stderr.readline()
        with Ledger.open(books.path, wait=0) as other, pytest.raises(LedgerBusy, match="`close` by controller"):
            other.close_through("2025-01-31")
    assert said.startswith("Waiting for `close` by controller (process ")
    assert "Imported 1 event" in waiting.communicate()[0]
    assert lines(books, "position")["cash"] == 7


def test_a_writer_waits_for_a_reader_which_sees_none_of_its_work(make, tmp_path, lines):
    books, said, waits = make(groups=GROUPS), [], Event()
    with Ledger.open(books.path, on_wait=lambda message: (said.append(message), waits.set())) as other:
        writer = Thread(target=other.import_files, args=[premiums(tmp_path / "e.csv", [7])])
        with books._store.reading():
            writer.start()
            assert waits.wait(60) and lines(books, "position")["cash"] == 0
        writer.join()
    assert said[0].startswith("Waiting for a reader") and lines(books, "position")["cash"] == 7


def test_a_backup_during_a_write_holds_none_of_it(make, tmp_path, lines):
    books = make(groups=GROUPS)
    books.import_files(premiums(tmp_path / "first.csv", [7]))

    def back_up(message):
        if message.startswith("Closing 2025-02"):
            books.backup(tmp_path / "copy.db")

    before = books.verify().seal
    with Ledger.open(books.path, on_progress=back_up) as other:
        other.close_through("2025-02-28")
    with Ledger.open(tmp_path / "copy.db") as copy:
        assert copy.verify().seal == before != books.verify().seal


def test_every_backup_among_imports_is_a_state_that_the_ledger_was_in(make, tmp_path, lines):
    books, copies = make(groups=GROUPS), []
    batches = [range(n, n + 50) for n in range(1, 1000, 50)]
    writer = clerk(books.path, 1)
    start([writer], [["import_files", premiums(tmp_path / f"{batch.start}.csv", batch)] for batch in batches])
    while writer.poll() is None:
        if not copies or len(books.log()) > copies[-1][1]:
            copies.append((tmp_path / f"copy-{len(copies)}.db", len(books.log())))
            books.backup(copies[-1][0])
    assert len(writer.communicate()[0].splitlines()) == len(batches)
    for path, _ in copies:
        with Ledger.open(path) as copy:
            books.verify(seal=copy.verify().seal)
            held = [int(event[1:]) for event in copy.trace("cash")["event"]]
            assert len(held) % 50 == 0 and lines(copy, "position")["cash"] == Decimal(sum(held))
    assert len(copies) > 1


def test_a_reader_that_meets_a_preview_rolling_back_looks_again(make, monkeypatch):
    # SQLite's race cannot be timed, so its answer is played back.
    false_alarm = sqlite3.OperationalError("attempt to write a readonly database")
    false_alarm.sqlite_errorname = "SQLITE_READONLY_ROLLBACK"
    with Ledger.open(make(groups=GROUPS).path, read_only=True, wait=0) as reader:
        monkeypatch.setattr(database, "check_format", Mock(side_effect=[false_alarm, *[database.FORMAT_VERSION] * 9]))
        assert reader.books == ["main"]
        monkeypatch.setattr(database, "check_format", Mock(side_effect=false_alarm))
        with pytest.raises(LedgerError, match="was interrupted"):
            reader.trial_balance()
