"""A first ledger with its administrator, from choices in plain words."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from ledger.service.opening import closing_after, create_ledger, open_ledger
from ledger.service.users import ADMINISTRATOR, add_user
from ledger.store import passwords
from ledger.store.database import new_file, plain_errors


class OfferedBook(NamedTuple):
    preset: str
    name: str
    title: str
    suits: str


BOOKS = (
    OfferedBook(
        "ifrs17-paa",
        "ifrs",
        "IFRS 17, for short contracts",
        "The premium allocation approach. For motor, property and other cover of about a year.",
    ),
    OfferedBook(
        "traditional",
        "local",
        "Traditional accounts",
        "Unearned premium, deferred acquisition costs and undiscounted claims, as in most local standards.",
    ),
    OfferedBook(
        "ifrs17-gmm",
        "ifrs-life",
        "IFRS 17, for long contracts",
        "The general model, with a contractual service margin. It needs your actuary's projected cash flows.",
    ),
    OfferedBook(
        "ifrs17-vfa",
        "ifrs-linked",
        "IFRS 17, for unit-linked and with-profits contracts",
        "The variable fee approach. It needs projected cash flows and the return on the underlying items.",
    ),
    OfferedBook(
        "us-ldti",
        "us-gaap",
        "US GAAP, for long-duration contracts",
        "The net premium ratio of ASU 2018-12. It needs your actuary's projected cash flows.",
    ),
)


def set_up(path: Path, configuration: Mapping[str, Any], administrator: str, password: str) -> None:
    """The ledger takes its name only once it has its user, so it is never served without a sign-in."""
    with plain_errors(path), TemporaryDirectory(dir=path.parent, prefix=".") as folder:
        draft = Path(folder) / path.name
        create_ledger(draft, configuration, by=administrator)
        with closing_after(open_ledger(draft)) as store:
            add_user(store, administrator, role=ADMINISTRATOR, password=password, by=administrator)
        with new_file(path, replace=False) as partial:
            passwords.write_hashes(path, passwords.read_hashes(path) | passwords.read_hashes(draft))
            draft.replace(partial)
