"""A full disk, a read-only ledger and a damaged one."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import pytest

from ledger import Ledger, LedgerError
from scripts.faults.scene import WORKS, contents

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs the limits and file modes of POSIX")

LIMITED = """
import resource, sys
from ledger.cli import main
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
main(sys.argv[2:])
"""
# Root ignores file modes, so it becomes an ordinary user, after a dry run has loaded the code that user may not read.
UNPRIVILEGED = """
import os, sys
from ledger.cli import main, subledger
subledger([*sys.argv[1:], "--dry-run"][: 2 if sys.argv[1] == "status" else None], standalone_mode=False)
for path, mode in ((sys.argv[2], os.environ["FILE"]), (os.path.dirname(sys.argv[2]), os.environ["FOLDER"])):
    os.chmod(path, int(mode, 8))
if not os.getuid():
    os.setuid(65534)
main(sys.argv[1:])
"""


def child(script, *arguments, **variables):
    command = [sys.executable, "-B", "-c", script, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)


def refused(done, *words):
    assert done.returncode == 1 and "Traceback" not in done.stderr, done.stderr
    assert any(word in done.stderr for word in words), done.stderr


@posix
@pytest.mark.parametrize("work", [*WORKS, "backup", "workbook"])
def test_a_full_disk_loses_nothing(scene, run, work):
    command = {
        "backup": ["backup", scene.path, scene.out / "copy.db"],
        "workbook": ["journal", scene.path, "-o", scene.out / "journal.xlsx"],
    }.get(work) or scene.command(work)
    room = scene.path.stat().st_size + 8192 if work in ("import", "close") else 40_000
    refused(child(LIMITED, room, *command), "is full", "File too large")
    assert scene.verified() == scene.before
    assert not list(scene.out.iterdir()) and not scene.leftovers()
    assert run(*command).status == 0


def test_a_database_that_cannot_grow_says_the_disk_is_full(scene):
    with Ledger.open(scene.path) as books:
        books._store.db.execute("PRAGMA max_page_count = 1")
        with pytest.raises(LedgerError, match="The disk is full, so nothing was written"):
            books.import_files(scene.more)
        assert contents(scene.path) == scene.before
        books._store.db.execute("PRAGMA max_page_count = 1000000")
        assert books.import_files(scene.more).added == {"events": 1_000}


@posix
@pytest.mark.parametrize(("file", "folder"), [("444", "777"), ("666", "555")])
def test_a_read_only_ledger_can_be_read_and_not_written(scene, file, folder):
    with TemporaryDirectory() as place:
        path = Path(shutil.copy(scene.path, place))
        refused(child(UNPRIVILEGED, "close", path, "2023-02-28", FILE=file, FOLDER=folder), "read-only")
        assert child(UNPRIVILEGED, "status", path, FILE=file, FOLDER=folder).returncode == 0
        assert path.read_bytes() == scene.path.read_bytes() and list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("share", [0, 0.0001, 0.01, 0.5, 0.99, 0.9999])
def test_a_truncated_ledger_is_refused_and_left_as_it_is(scene, run, share):
    whole = scene.path.read_bytes()
    scene.path.write_bytes(cut := whole[: int(len(whole) * share)])
    for command in (["verify", scene.path], ["trial-balance", scene.path], *map(scene.command, ("import", "close"))):
        ran = run(*command)
        assert ran.status == 1 and ("damaged" in ran.err or "not a subledger file" in ran.err), (command, ran)
    assert scene.path.read_bytes() == cut


def history(path):
    with closing(sqlite3.connect(path)) as db:
        return [db.execute(f"SELECT * FROM {table}").fetchall() for table in ("event", "entry", "line", "group_total")]


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 12))))
def test_damage_gives_a_message_or_does_no_harm(scene, run, seed):
    random, data = Random(seed), bytearray(scene.path.read_bytes())
    # The small tables that every command reads come first in the file.
    at, length = int(len(data) * random.random() ** 3), random.choice((1, 16, 512, 4096))
    data[at : at + length] = random.choice((bytes, random.randbytes))(len(data[at : at + length]))
    scene.path.write_bytes(data)
    verified = run("verify", scene.path)
    if not verified.status:
        assert history(scene.path) == history(scene.start)
    reads = [[name, scene.path] for name in ("trial-balance", "status", "log")]
    for ran in (verified, *(run(*command) for command in (*reads, scene.command("hledger"), scene.command("close")))):
        assert ran.status == 0 or (ran.status == 1 and ran.err.startswith("Error: ")), ran
