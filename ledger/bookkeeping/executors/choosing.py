"""Choosing the executor that a close was asked for. Each is imported only if it is used."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager

from ledger.bookkeeping.executors.base import Executor
from ledger.errors import LedgerError

# With fewer units than this, starting the processes takes longer than they save.
POOL_FROM_UNITS = 2_000


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def executor_for(workers: int | None = 1, cluster: str | None = None) -> Iterator[Executor]:
    """`workers=None` is every core, where that pays. A cluster brings its own workers."""
    if workers is not None and workers < 1:
        raise LedgerError(f"A close needs at least 1 worker, not {workers}.")
    executor = Executor()
    if cluster is not None:
        from ledger.bookkeeping.executors.cluster import Cluster

        executor = Cluster(cluster)
    elif (size := workers or cores()) > 1:
        from ledger.bookkeeping.executors.pool import Pool

        executor = Pool(size, from_units=0 if workers else POOL_FROM_UNITS)
    with closing(executor):
        yield executor
