"""A form as it was sent, with its files saved, so that the work can go on after the request has ended."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from werkzeug.datastructures import FileStorage, MultiDict

from ledger.errors import LedgerError
from ledger.page.jobs import Job
from ledger.page.site import Site
from ledger.page.typed_dates import typed_dates
from ledger.service.users import User

MOST_FILES = 100
LONGEST_FILE_NAME = 200  # in bytes
FILE_FIELDS = ("files", "attachments")
# What Windows does not allow in a name. The ledger may move there, and its files with it.
UNSAFE = re.compile(r'[<>:"|?*]|[. ]$|^(con|prn|aux|nul|com[0-9]|lpt[0-9])(\.|$)', re.IGNORECASE)


@dataclass(frozen=True)
class Submission:
    site: Site
    user: User
    job: Job
    values: Mapping[str, str]

    def text(self, name: str) -> str:
        return self.values.get(name, "").strip()

    def ticked(self, name: str) -> bool:
        return bool(self.values.get(name))

    def number(self, name: str) -> int:
        text = self.text(name)
        if not re.fullmatch(r"[0-9]{1,15}", text):
            raise LedgerError(f"{text!r} is not a number, which {name!r} needs.")
        return int(text)

    def day(self, name: str) -> str | None:
        return self.days(name)[0]

    def days(self, *names: str) -> list[str | None]:
        """In ISO form, and None for a box that is blank."""
        read = typed_dates({name: self.text(name) for name in names if self.text(name)})
        return [read.get(name) for name in names]

    def folder(self, name: str) -> Path:
        return self.site.jobs.make_folder(self.job, name)

    def files(self, field: str = "files") -> list[Path]:
        return sorted(self.folder(field).iterdir())

    def earlier(self, name: str) -> Job:
        """The user's own finished job that a form carries on from."""
        job = self.site.jobs.find(self.text(name), self.user.name)
        if job is None or job.outcome is None:
            raise LedgerError("That preview is no longer held, so nothing was done. Start it again.")
        return job

    def save(self, uploads: MultiDict[str, FileStorage]) -> None:
        for field in FILE_FIELDS:
            chosen = [upload for upload in uploads.getlist(field) if upload.filename]
            if len(chosen) > MOST_FILES:
                raise LedgerError(f"Send at most {MOST_FILES} files at a time.")
            for upload in chosen:
                path = self.folder(field) / plain_name(upload.filename or "")
                if path.exists():
                    raise LedgerError(f"Two of the files are called {path.name}. Rename one.")
                upload.save(path)


def plain_name(given: str) -> str:
    """A file's own name, which the audit trail shows, without any folder."""
    name = re.split(r"[/\\]", given)[-1]
    hidden = name.startswith((".", "~$"))
    if not name or hidden or not name.isprintable() or UNSAFE.search(name) or len(name.encode()) > LONGEST_FILE_NAME:
        raise LedgerError(f"A file cannot be called {given[:LONGEST_FILE_NAME]!r} here. Rename it and send it again.")
    return name
