"""Work in the background. It outlives the tab that started it, and being one action it leaves all or nothing."""

from __future__ import annotations

import logging
import secrets
import shutil
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ledger.errors import LedgerError
from ledger.page.blocks import Block

AT_ONCE = 2
MOST_UNFINISHED_EACH = 5
MOST_KEPT_EACH = 30
KEPT_SECONDS = 12 * 60 * 60
UNFORESEEN = "Something went wrong. The log shows whether anything was kept, and the server's terminal has the details."


@dataclass
class Outcome:
    """What a job shows when it ends: at the top of the page that it `leads_to`, or else on a page of its own."""

    blocks: Sequence[Block]
    leads_to: str | None = None
    title: str = ""
    subtitle: str = ""
    preview: object = None  # what a later step confirms
    download: Path | None = None


@dataclass
class Job:
    id: str
    owner: str
    once: str  # of the form that started it
    folder: Path  # for its uploads and what it writes
    back: str  # the page with its form
    entered: Mapping[str, str]  # to fill that form in again if it fails
    title: str = "Working"
    progress: str = "Waiting to start"
    outcome: Outcome | None = None
    error: LedgerError | None = None
    started: float = field(default_factory=time.time)
    finished: threading.Event = field(default_factory=threading.Event)

    def report(self, progress: str) -> None:
        self.progress = progress

    def fail(self, error: LedgerError) -> None:
        self.error = error
        self.finished.set()


class Jobs:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._by_id: dict[str, Job] = {}
        self._lock = threading.Lock()
        self._turns = threading.Semaphore(AT_ONCE)

    def claim(self, owner: str, once: str, back: str, entered: Mapping[str, str]) -> tuple[Job, bool]:
        """The job for one showing of a form, and whether it is new. A second click finds the first one's job."""
        with self._lock:
            own = [job for job in self._by_id.values() if job.owner == owner]
            if earlier := next((job for job in own if job.once == once and not job.error), None):
                return earlier, False
            if sum(not job.finished.is_set() for job in own) >= MOST_UNFINISHED_EACH:
                raise LedgerError(f"You have {MOST_UNFINISHED_EACH} pieces of work running. Let one finish first.")
            self._forget_old(own)
            key = secrets.token_hex(12)
            job = self._by_id[key] = Job(key, owner, once, self.folder / key, back, entered)
            return job, True

    def start(self, job: Job, work: Callable[[], Outcome]) -> None:
        # Stopping the server must not wait for it. SQLite undoes an action that was cut short.
        threading.Thread(target=self._run, args=(job, work), daemon=True).start()

    def find(self, key: str, owner: str) -> Job | None:
        job = self._by_id.get(key)
        return job if job and job.owner == owner else None

    def of(self, owner: str) -> list[Job]:
        """Latest first."""
        with self._lock:
            return [job for job in reversed(self._by_id.values()) if job.owner == owner]

    def make_folder(self, job: Job, name: str) -> Path:
        self.folder.mkdir(mode=0o700, exist_ok=True)
        (job.folder / name).mkdir(parents=True, exist_ok=True)
        return job.folder / name

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _run(self, job: Job, work: Callable[[], Outcome]) -> None:
        with self._turns:
            job.report("Starting")
            try:
                job.outcome = work()
                job.finished.set()
            except LedgerError as error:
                job.fail(error)
            except OSError as error:
                job.fail(LedgerError(f"A file could not be read or written: {error.strerror or error}."))
            except Exception:
                logging.getLogger(__name__).exception("%s failed", job.title)
                job.fail(LedgerError(UNFORESEEN))

    def _forget_old(self, own: list[Job]) -> None:
        stale = [job for job in self._by_id.values() if time.time() - job.started > KEPT_SECONDS]
        for job in (*stale, *own[:-MOST_KEPT_EACH]):
            if job.finished.is_set():
                self._by_id.pop(job.id, None)
                shutil.rmtree(job.folder, ignore_errors=True)
