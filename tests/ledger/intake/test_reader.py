import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ledger.errors import Problems
from ledger.intake import limits
from ledger.intake.finding import stable_ids
from ledger.intake.reader import find_tables
from ledger.intake.tables import ReadOptions
from tests.ledger.intake.reading import HEADER, Reading, events, read, read_paths

INPUTS = Path(__file__).parents[2] / "inputs"
CLEAN = INPUTS / "clean.csv"


def test_the_clean_file():
    reading = read_paths(CLEAN)
    assert reading.column("amount") == [1250000, 187550, 12345678, 9000, 9000, -41000]
    assert reading.numbers == [2, 3, 4, 5, 6, 7]
    assert reading.rows[0] == {
        "id": "007",
        "date": "2025-01-03",
        "group": "Zürich-25",
        "type": "premium_received",
        "amount": 1250000,
        "memo": "Prämie, Q1",
    }
    (table,) = reading.tables
    assert (table.kind, table.name) == ("events", "clean.csv")
    assert table.sha256 == hashlib.sha256(CLEAN.read_bytes()).hexdigest()


@pytest.mark.parametrize("path", sorted((INPUTS / "same").iterdir()), ids=lambda path: path.name)
def test_each_other_saving_reads_as_the_clean_file(path):
    assert read_paths(path).rows == read_paths(CLEAN).rows


@pytest.mark.parametrize(
    ("name", "place", "words"),
    [
        ("day-or-month.csv", "row 2, column date", "--date-order"),
        ("finer-than-a-cent.csv", "row 3, column amount", "--round"),
        ("misspelt-type.csv", "row 2, column type", "Did you mean 'premium_received'?"),
        ("thousands-or-decimals.csv", "row 2, column amount", "--decimal-mark"),
        ("two-decimal-points.csv", "row 3, column amount", "'12.50.75' is not a number"),
        ("wrong-total.csv", "row 8, column amount", "137,602.28"),
    ],
)
def test_refusals_name_the_place_and_cause(name, place, words):
    first = read_paths(INPUTS / "refused" / name).refusal.splitlines()[0]
    assert first.startswith(f"{name}, {place}: ")
    assert words in first


def test_the_named_flag_settles_it():
    refused = INPUTS / "refused"
    assert read_paths(refused / "day-or-month.csv", date_order="mdy").column("date") == ["2025-03-04", "2025-05-06"]
    assert read_paths(refused / "finer-than-a-cent.csv", round=True).column("amount") == [1000, 1000]
    assert read_paths(refused / "thousands-or-decimals.csv", decimal_mark=",").column("amount") == [700000, 1200000]


def test_a_clean_file_needs_no_heavy_library():
    script = (
        "import sys; from tests.ledger.intake.reading import read_paths; assert read_paths(sys.argv[1]).rows;"
        "print({'pandas', 'numpy', 'charset_normalizer', 'babel'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script, CLEAN], capture_output=True, cwd=INPUTS.parents[1], check=True)
    assert done.stdout.strip() == b"set()"


def test_a_folder_skips_what_is_no_table(tmp_path):
    (tmp_path / "march").mkdir()
    shutil.copy(CLEAN, tmp_path / "march" / "anything.dat")
    shutil.copy(CLEAN, tmp_path / "z-copy.csv")
    shutil.copy(INPUTS / "groups.csv", tmp_path)
    others = {
        "expected.csv": b"book,report,line,from,to,amount\nmain,position,premium_earned,2025-01-01,2025-03-31,5\n",
        "journal.csv": b"entry,date,book,group,account,debit,credit\n1,2025-01-03,main,G,cash,5,\n",
        "ledger.db": b"SQLite format 3\0",
        "notes.txt": "Заметки".encode("cp1251"),
        "settings.json": b'{\n  "colour": "blue"\n}',
    }
    for name, content in (others | {".hidden.csv": events().encode(), "~$lock.xlsx": b"x"}).items():
        (tmp_path / name).write_bytes(content)
    reading = read_paths(tmp_path)
    assert len(reading.rows) == 7
    assert [table.name for table in reading.tables] == ["groups.csv", "anything.dat"]
    assert [notice.split(":")[0] for notice in reading.notices] == [*others, "z-copy.csv"]
    assert "its headings are 'book', 'report', 'line'" in read_paths(tmp_path / "expected.csv").refusal


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("id,date,group,type\n", "lacks the column amount"),
        ("id,date,grup,tpye,amount\n", "type (is 'tpye' meant?)"),
        ("date,group,type,amont,coverage_start,coverage_end\n", "'amont'"),
        ("id,group,amount,coverage_start,coverage_end\n", "lacks the columns date and type"),
        ("date,curency,rate\n2025-01-31,USD,0.9\n", "'curency'"),
        ("E1,2025-01-03,G,claim_paid,5\n", "no header"),
        ("date,group,type,amount,Amount\n", "twice"),
        ("E0,2025-01-02,G,claim_paid,5,\n" + HEADER, "above the header"),
        ("Cash book in EUR thousands\n" + HEADER, "scale"),
        ("date,group,type,Amount (%)\n", "lacks the column amount"),
    ],
)
def test_what_is_nearly_a_table_is_refused_even_in_a_folder(tmp_path, content, words):
    shutil.copy(CLEAN, tmp_path)
    (tmp_path / "more.csv").write_text(content)
    assert words in read_paths(tmp_path).refusal


def test_nothing_to_read(tmp_path):
    assert "no table" in read_paths(tmp_path).refusal
    assert "no such file" in read_paths(tmp_path / "absent.csv").refusal
    assert "empty" in read(tmp_path, "").refusal
    assert read(tmp_path, HEADER).rows == []


@pytest.mark.parametrize(
    ("kind", "content", "row"),
    [
        (
            "groups",
            "Group,Coverage Start,CoverageEnd,role,currency,recovery share\nQS,2025-01-01,2025-12-31,Held,usd,30%",
            {"group": "QS", "coverage_start": "2025-01-01", "coverage_end": "2025-12-31"}
            | {"role": "held", "currency": "USD", "recovery_share": "0.3"},
        ),
        (
            "estimates",
            "As of,group,kind,date,amount,cause\n2025-01-01,G,Claims,2025-06-30,33.3333330,New business",
            {"as_of": "2025-01-01", "group": "G", "kind": "claims", "date": "2025-06-30"}
            | {"amount": "33.333333", "cause": "new_business"},
        ),
        (
            "rates",
            "date;Rate (%);Term (years);compounding\n2025-01-01;-0,125;10,0;Semi-annually",
            {"date": "2025-01-01", "rate": "-0.00125", "term": "10", "compounding": "semiannual"},
        ),
        ("patterns", "pattern,months,share\nTotal loss,0,1", {"pattern": "Total loss", "months": "0", "share": "1"}),
        ("fx", "date,ccy,rate\n2025-01-01,gbp,1.185", {"date": "2025-01-01", "currency": "GBP", "rate": "1.185"}),
        ("journal", "account,credit,group\ncash,500 CR,Tokyo", {"account": "cash", "credit": 500, "group": "Tokyo"}),
        (
            "balances",
            "Account code,Account name,Balance\n0400,Total premiums,12.50 CR\n,Total,-12.50",
            {"account": "0400", "name": "Total premiums", "balance": -1250},
        ),
        ("accounts", "account,GL code\nTotal assets,0010", {"account": "Total assets", "gl_code": "0010"}),
    ],
)
def test_each_table(tmp_path, kind, content, row):
    own = {"kinds": [kind]} if kind in ("journal", "balances", "accounts") else {}
    reading = read(tmp_path, content, **own)
    assert reading.rows == [row]
    assert reading.tables[0].kind == kind


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("date,rate\n2025-01-01,4", "write 4% or 0.04"),
        ("date,rate\n2025-01-01,-100%", "not above -100%"),
        ("date,rate\n2025-01-01,-", "not a number"),
        ("date,currency,rate\n2025-01-01,USD,0", "not above zero"),
        ("date,currency,rate\n2025-01-01,$,1", "currency's code"),
        ("pattern,months,share\nP,-1,0.5", "negative"),
        ("pattern,months,share\nP,1,40", "write 40%"),
        ("group,coverage_start,coverage_end,recovery_share\nG,2025-01-01,2025-12-31,130%", "between 0% and 100%"),
        ("group,coverage_start,coverage_end\nMotor,,", "blank"),
        ("date,group,type,Amount (USD)\n2025-01-01,G,claim_paid,5", "is in USD"),
        (HEADER + "1.23457E+11,2025-01-01,G,claim_paid,5,", "lost digits"),
        (HEADER + "E1,2025-01-01,G,claim_paid,5,a\0b", "NUL"),
        (HEADER + "#REF!,2025-01-01,G,claim_paid,5,", "spreadsheet error #REF!"),
        (HEADER + "E1,2025-01-01,G,claim_paid,5," + "x" * 40_000, "limit of 32,767"),
        (HEADER + "E1,2025-01-01,G,claim_paid,5," + "x" * 200_000, "limit of 32,767"),
    ],
    ids=lambda value: value[:60],
)
def test_values_that_cannot_be(tmp_path, content, words):
    assert words in read(tmp_path, content).refusal


def test_every_fault_is_listed_and_good_rows_go_on(tmp_path):
    reading = read(
        tmp_path, "Date;Group;Type;AMOUNT\nsoon;G;claim_paid;x\n2025-01-01;G;claim_paid;1\n2025-01-01;;paid;2"
    )
    places = [(problem.row, problem.column) for problem in reading.problems.kept]
    assert places == [(2, "Date"), (2, "AMOUNT"), (4, "Type")]
    assert reading.numbers == [3]
    assert reading.tables[0].header("amount") == "AMOUNT"


def test_text_is_tidied_and_other_columns_are_kept(tmp_path):
    content = (
        'id;date;group;type;amount;Cost Centre;discout\n="007";2025-01-01; Zu\u0308rich\xa025 ;claim_paid;1;"a""b";\n'
    )
    reading = read(tmp_path, content + "8;2025-01-01;G;claim_paid;1;;")
    assert reading.column("id") == ["007", "8"]
    assert reading.column("group") == ["Zürich 25", "G"]
    assert reading.column("extra") == [{"cost_centre": 'a"b'}, None]
    assert "If it means discount" in reading.notices[1]


def test_set_supplies_a_column(tmp_path):
    constants = {"Type": "claim paid", "date": "2025-01-31"}
    assert read(tmp_path, "group,amount\nG,5", constants=constants).column("type") == ["claim_paid"]
    assert read_paths(INPUTS / "groups.csv", constants=constants).tables[0].kind == "groups"
    assert "--set type was not used" in read_paths(CLEAN, constants=constants).notices[0]
    assert "Did you mean 'group'?" in read_paths(CLEAN, constants={"grop": "G"}).refusal


@pytest.mark.parametrize("option", ["date_order", "decimal_mark", "encoding", "mapping"])
def test_a_wrong_flag_is_named(option):
    assert f"--{option.replace('_', '-')}" in read_paths(CLEAN, **{option: "hex"}).refusal


def test_ids_follow_the_content_not_the_file(tmp_path):
    paid, other = "2025-03-04,G,claim_paid,90.00,1000.50\n", "2025-03-25,G,claim_paid,7,\n"
    ids = read(tmp_path, "date,group,type,amount,Limit\n" + paid + paid + other).column("id")
    assert ids[0] == "row-" + hashlib.sha256(
        b"amount=9000\0date=2025-03-04\0group=G\0type=claim_paid\0+limit=1000.5\0"
    ).hexdigest()[:20] + "-1"  # fmt: skip
    assert len(set(ids)) == 3
    paid, other = "1.000,5;;90;Claim paid;G;04.03.2025;\n", ";;7,00;claim_paid;G;25.03.2025;\n"
    again = read(tmp_path, "limit;id;amount;type;group;date;memo\n" + paid + other + paid).column("id")
    assert again == [ids[0], ids[2], ids[1]]


def test_ids_are_the_same_once_their_counts_leave_memory(tmp_path, monkeypatch):
    content = "date,group,type,amount\n" + "".join(f"2025-01-01,G,claim_paid,{n * n % 17}\n" for n in range(100))
    ids = read(tmp_path, content).column("id")
    monkeypatch.setattr(limits, "CHUNK_ROWS", 7)
    monkeypatch.setattr(stable_ids, "IN_MEMORY", 3)
    assert read(tmp_path, content).column("id") == ids
    assert len(set(ids)) == 100


def test_a_file_that_changes_is_refused(tmp_path):
    path = tmp_path / "events.csv"
    path.write_text(events())
    problems = Problems()
    tables = find_tables([path], ReadOptions(), problems, [])
    path.write_text(events(["1", "2"]))
    assert "changed while" in Reading(problems).take(tables).refusal


@pytest.mark.parametrize("limit", ["FILE_BYTES", "LINE_BYTES", "COLUMNS"])
def test_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 4)
    assert "limit" in read(tmp_path, events()).refusal
