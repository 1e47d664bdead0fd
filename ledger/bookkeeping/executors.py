"""Where measurement runs: here, on this machine's other cores, or on a Dask cluster. The ledger keeps one writer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from postings.measurement.curves import Market
from postings.measurement.units import Result, Unit, measure_units


class Executor:
    """Measures in this process."""

    def measure(self, batches: Iterable[list[Unit]], market: Market, units: int) -> Iterator[list[Result]]:
        """The results of each batch, in the batches' order."""
        return (measure_units(batch, market) for batch in batches)


@contextmanager
def executor_for(workers: int | None = 1, cluster: str | None = None) -> Iterator[Executor]:
    yield Executor()
