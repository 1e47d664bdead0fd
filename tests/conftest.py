"""Small ledgers, written inside each test."""

import gc
import os
import re
import shutil
import textwrap
from itertools import count
from pathlib import Path
from random import Random
from typing import NamedTuple

import pytest

from ledger import Ledger
from ledger.cli import main

EXAMPLES = Path(__file__).parent.parent / "examples"
PAA = '[books.main]\npreset = "paa-2012"'


def pytest_collection_finish():
    # Otherwise every full collection walks all of pandas, SQLAlchemy and the tests themselves.
    gc.freeze()
    gc.set_threshold(20_000)


def sampled(items, most):
    """A seeded sample of many like checks, which keeps CI short. With THOROUGH=1, all of them."""
    return items if len(items) <= most or os.environ.get("THOROUGH") else Random(len(items)).sample(items, most)


@pytest.fixture
def write(tmp_path):
    """write("events.csv", text) saves the text, without its indent, and gives the path."""

    def save(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).strip() + "\n", encoding="utf-8")
        return path

    return save


@pytest.fixture(scope="session")
def empty_ledger(tmp_path_factory):
    """empty_ledger(config, path) saves a new ledger. Making one is slower than most tests, so each is made once."""
    made = {}

    def save(config, path):
        text = config.read_text(encoding="utf-8")
        if text not in made:
            with Ledger.create(tmp_path_factory.mktemp("empty") / "books.db", config=config) as books:
                made[text] = books.path, list(books.notices)
        shutil.copyfile(made[text][0], path)
        return made[text][1]

    return save


@pytest.fixture
def make(request, tmp_path, write, empty_ledger):
    """make(config, groups="...", events="...") gives an open ledger in euros with those tables imported."""
    numbers, opened = count(), []

    def build(config=PAA, **tables):
        folder = f"ledger-{next(numbers)}"
        config = textwrap.dedent(config)
        config = config if "currency" in config else f'currency = "EUR"\n{config}'
        path, settings = tmp_path / f"{folder}.db", write(f"{folder}.toml", config)
        # A patch, or a file that the configuration names, could change what is made.
        if "monkeypatch" in request.fixturenames or re.search(r"^(chart|rules) *=", config, re.MULTILINE):
            books = Ledger.create(path, config=settings)
        else:
            notices = empty_ledger(settings, path)
            books = Ledger.open(path)
            books.notices += notices
        opened.append(books)
        if tables:
            books.import_files([write(f"{folder}/{name}.csv", text) for name, text in tables.items()])
        return books

    yield build
    for books in opened:
        books.close()


@pytest.fixture
def add(write):
    """add(books, events="...") imports more tables."""
    numbers = count()

    def load(books, **tables):
        folder = f"more-{next(numbers)}"
        return books.import_files([write(f"{folder}/{name}.csv", text) for name, text in tables.items()])

    return load


@pytest.fixture
def lines():
    """lines(books, "position", end=...) gives a report as a dict of line and amount."""

    def read(books, name, **filters):
        frame = books.report(name, **filters)
        return dict(zip(frame["line"], frame["amount"], strict=True))

    return read


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys):
    """run("status", path) runs the command in this process."""

    def command(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Ran(ended.value.code, *capsys.readouterr())

    return command


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The path of the demo's ledger. Tests share it, so copy it before writing."""
    from ledger.demo import build_demo

    return build_demo(tmp_path_factory.mktemp("demo"))
