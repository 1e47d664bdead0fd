"""Where measurement runs: here, on this machine's other cores, or on a Dask cluster. The ledger keeps one writer."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager

from ledger.errors import LedgerError
from postings.measurement.curves import Market
from postings.measurement.units import Result, Unit, measure_units

# With fewer units than this, starting the processes takes longer than they save.
POOL_FROM_UNITS = 2_000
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


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def executor_for(workers: int | None = 1, cluster: str | None = None) -> Iterator[Executor]:
    """`workers=None` is every core, where that pays. A cluster brings its own workers."""
    if workers is not None and workers < 1:
        raise LedgerError(f"A close needs at least 1 worker, not {workers}.")
    executor = Executor()
    if cluster is not None:
        from ledger.bookkeeping.cluster import Cluster

        executor = Cluster(cluster)
    elif (size := workers or cores()) > 1:
        from ledger.bookkeeping.pool import Pool

        executor = Pool(size, from_units=0 if workers else POOL_FROM_UNITS)
    with closing(executor):
        yield executor
