import io
from datetime import date

import pytest


class Keyboard(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("years_ahead", "options", "typed", "asked", "closed"),
    [
        (2, [], "n\n", True, False),
        (2, [], "\n", True, False),
        (2, [], "y\n", True, True),
        (2, ["--yes"], "", False, True),
        (2, ["--dry-run"], "", False, False),
        (-1, [], "", False, True),
    ],
)
def test_on_a_terminal_a_close_far_ahead_asks_first(make, run, monkeypatch, years_ahead, options, typed, asked, closed):
    books = make(groups="group,coverage_start,coverage_end\nG,2024-01-01,2024-12-31")
    monkeypatch.setattr("sys.stdin", Keyboard(typed))
    ran = run("close", books.path, date(date.today().year + years_ahead, 12, 31), *options)
    assert ("Close and lock every period" in ran.err) == asked
    assert ("close" in set(books.log()["kind"])) == closed
    assert ran.status == (1 if asked and not closed else 0)
