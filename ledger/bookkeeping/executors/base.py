"""What every executor does, and the one that measures in this process."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator

from postings.measurement.curves import Market
from postings.measurement.units import Result, Unit, measure_units

# One to work on and one waiting, so that a worker is never idle and memory stays level.
BATCHES_A_WORKER = 2

Pending = Callable[[], list[Result]]


class Executor:
    """Measures in this process."""

    def measure(self, batches: Iterable[list[Unit]], market: Market, units: int) -> Iterator[list[Result]]:
        """The results of each batch, in the batches' order."""
        return (measure_units(batch, market) for batch in batches)

    def close(self) -> None:
        """Let go of any workers."""


def in_order(submitted: Iterable[Pending], workers: int) -> Iterator[list[Result]]:
    """Keep a few batches ahead of the writer, and give their results in the order in which they were sent."""
    in_flight: deque[Pending] = deque()
    for pending in submitted:
        in_flight.append(pending)
        if len(in_flight) >= workers * BATCHES_A_WORKER:
            yield in_flight.popleft()()
    while in_flight:
        yield in_flight.popleft()()
