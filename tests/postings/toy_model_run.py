"""Run by test_seam.py in a copy of the project that has the toy model. It prints what it finds as JSON."""

import json
import sys
from pathlib import Path

import postings
from ledger import Ledger, LedgerError

folder = Path(sys.argv[1])
found = {"package": postings.__file__}


def refusal(step):
    try:
        step()
    except LedgerError as error:
        return str(error)


def column(books, report, name, **filters):
    frame = books.report(report, **filters)
    return dict(zip(frame["line"], map(str, frame[name]), strict=True))


with Ledger.open(folder / "old.db") as books:
    found["bonus with no toy book"] = refusal(lambda: books.import_files(folder / "bonus.csv"))
    found["notices"] = books.add_book("toy", preset="toy").notices
    books.import_files(folder / "bonus.csv")
    found["notices"] += books.close_through("2025-02-28").notices
    found["position"] = column(books, "position", "amount", book="toy")
    found["labels"] = column(books, "position", "label", book="toy")
    found["roll-forward"] = column(books, "roll-forward", "amount", book="toy")
    found["bonuses"] = column(books, "bonuses", "amount", book="toy")
    found["other book"] = column(books, "position", "amount", book="main")
    last = books.journal(book="toy", where={"type": "premium_halved"})["event"].iloc[-1]
    found["workings"] = books.explain(last).formula
    found["replayed"] = books.verify(replay=True).replayed
    books.import_files(folder / "treaty.csv")
    found["treaty"] = refusal(lambda: books.close_through("2025-03-31"))
print(json.dumps(found))
