"""Slowing down whoever guesses passwords: after a few failures, each further try waits twice as long."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

FREE_FOR_A_NAME = 5
FREE_FOR_AN_ADDRESS = 30  # an office may share one
FIRST_WAIT_SECONDS = 15
LONGEST_WAIT_SECONDS = 15 * 60
FORGOTTEN_AFTER_SECONDS = 60 * 60


class Failures(NamedTuple):
    times: int = 0
    latest: float = 0.0

    def wait(self, free: int, now: float) -> int:
        if self.times < free:
            return 0
        pause = min(FIRST_WAIT_SECONDS * 2 ** (self.times - free), LONGEST_WAIT_SECONDS)
        return max(math.ceil(self.latest + pause - now), 0)


class Throttle:
    """Names that nobody has are counted too, so that waiting does not tell who is a user."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self.clock = clock
        self._names: dict[str, Failures] = {}
        self._addresses: dict[str, Failures] = {}
        self._lock = threading.Lock()

    def attempt(self, name: str, address: str) -> int:
        """The seconds to wait, or 0 to go ahead. A try counts as a failure at once, so many at a time gain nothing."""
        now = self.clock()
        with self._lock:
            self._names, self._addresses = _recent(self._names, now), _recent(self._addresses, now)
            of_name, of_address = self._names.get(name, Failures()), self._addresses.get(address, Failures())
            if wait := max(of_name.wait(FREE_FOR_A_NAME, now), of_address.wait(FREE_FOR_AN_ADDRESS, now)):
                return wait
            self._names[name] = Failures(of_name.times + 1, now)
            self._addresses[address] = Failures(of_address.times + 1, now)
        return 0

    def succeeded(self, name: str, address: str) -> None:
        """The failures on this name are forgiven. Those on other names still count against the address."""
        with self._lock:
            forgiven, of_address = self._names.pop(name, Failures()), self._addresses.get(address, Failures())
            self._addresses[address] = of_address._replace(times=max(of_address.times - forgiven.times, 0))


def _recent(failures: dict[str, Failures], now: float) -> dict[str, Failures]:
    return {key: each for key, each in failures.items() if now - each.latest < FORGOTTEN_AFTER_SECONDS}
