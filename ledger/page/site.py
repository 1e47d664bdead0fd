"""What one running page keeps between requests."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from ledger.errors import LedgerBusy
from ledger.page.access.sessions import Sessions
from ledger.page.access.throttle import Throttle
from ledger.page.jobs import Jobs
from ledger.service.opening import closing_after, open_ledger
from ledger.service.users import User, current_users, with_passwords

WAIT_SECONDS = 1.0


@dataclass
class Site:
    ledger: Path
    jobs: Jobs
    public_name: str | None = None  # that other computers use
    set_up_key: str | None = None  # known only to whoever started the page on a file that did not exist
    sessions: Sessions = field(default_factory=Sessions)
    throttle: Throttle = field(default_factory=Throttle)
    _users: list[User] = field(default_factory=list)

    @property
    def awaits_set_up(self) -> bool:
        return self.set_up_key is not None and not self.ledger.exists()

    def users(self) -> list[User]:
        """Read for every request. While a writer holds the ledger, those last seen who still have a password stand in.

        That lets people follow their work's progress. A write checks its user's role again for itself.
        """
        known = self._users
        try:
            with closing_after(open_ledger(self.ledger, read_only=True, wait=0 if known else WAIT_SECONDS)) as store:
                self._users = users = current_users(store)
                return users
        except LedgerBusy:
            if users := with_passwords(self.ledger, known):
                return users
            raise
