"""An option is used, or the command says that it is not."""

import shutil

import pytest

GROUPS = "group,coverage_start,coverage_end\ng,2025-01-01,2025-12-31"
EVENTS = "id,date,group,type,amount,policy\nA,2025-01-05,g,premium_received,10,P1"


@pytest.fixture
def db(make):
    return make(groups=GROUPS, events=EVENTS).path


def test_one_name_with_two_values_is_refused(db, run):
    refused = run("journal", db, "--where", "policy=P1", "--where", "policy=P2")
    assert refused.status == 2 and "policy is given as both 'P1' and 'P2'" in refused.err
    assert run("journal", db, "--where", "policy=P1", "--where", "policy=P1").status == 0


def test_a_mapping_is_written_to_the_file_that_is_named(db, run, tmp_path):
    printed = run("mappings", db, "--show", "ecb-rates").out
    assert run("mappings", db, "--show", "ecb-rates", "-o", tmp_path / "own.toml") == (0, "", "")
    assert (tmp_path / "own.toml").read_text(encoding="utf-8") == printed
    assert run("mappings", db, "--show", "ecb-rates", "--forget", "own").status == 2


def test_what_is_not_used_is_named(db, run, tmp_path):
    assert "lines.csv was not written" in run("close", db, "2025-01-31", "-o", tmp_path / "lines.csv").err
    assert "These are the standard rules" in run("accounts", db, "--rules").err
    assert "a.xlsx is not used" in run("template", tmp_path / "a.xlsx", "-o", tmp_path / "b.xlsx").err
    assert (tmp_path / "b.xlsx").exists()


def test_a_suggested_command_can_be_typed_as_it_is(db, run, tmp_path):
    spaced = shutil.copyfile(db, tmp_path / "our books.db")
    assert f'compare "{spaced}" main other' in run("add-book", spaced, "other", "--like", "main").out
