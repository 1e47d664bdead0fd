"""A large ledger: the memory that its commands take, the page's speed, and one very large run."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from scripts.benchmark.bench import Bench
from scripts.benchmark.measuring import MIB, Failed, Row, Run, copied, median, seconds, subledger, timed

MEMORY_MIB = 500
# Memory counts as level if it grows no more than this from one size of ledger to the next.
LEVEL = 1.5
PAGE_SECONDS = 0.5
WORKBOOK_TIMES = 2

# Each export's file and flags. Beancount's own check of our export is exempt from the limit.
EXPORTS = {
    "beancount": ("out.beancount", "--no-check"),
    "hledger": ("out.journal",),
    "csv": ("out.csv",),
    "xlsx": ("out.xlsx",),
    "netsuite": ("out.csv",),
    "disclosures": ("out.xlsx",),
    "audit": ("audit", "--no-check"),
}
PAGES = {
    "overview": "/",
    "statement": "/reports/earned-premium",
    "position": "/reports/position",
    "journal": "/journal",
    "journal, half-way through": "/journal?page={page}",
    "search for the last event's id": "/journal?search=E00-{last:08}",
    "search that finds nothing": "/journal?search=nothing",
}


def memory(bench: Bench) -> Iterator[Row]:
    """Peak memory, as whole processes"""
    before: dict[str, tuple[int, int]] = {}
    for count in bench.events:
        for name, ran in _commands(bench, count):
            yield _within_memory(f"{count:,} events: {name}", ran)
            if ran.peak and name in before:
                smaller, peak = before[name]
                row = Row(f"{count:,} events: {name}, growth", f"{(ran.peak - peak) / MIB:+,.0f} MiB")
                yield row.at_most(ran.peak / peak, LEVEL, f"the peak at {smaller:,}")
            before[name] = count, ran.peak or 0


def workbook(bench: Bench) -> Iterator[Row]:
    """A batch as a workbook, against the same batch as CSV, as whole processes"""
    count = bench.batch
    csv, xlsx = (median(bench.repeats, partial(_export, bench, count, form)) for form in ("csv", "xlsx"))
    yield Row(f"{count:,} events: export csv", str(csv))
    yield Row(f"{count:,} events: export xlsx", str(xlsx)).at_most(xlsx.seconds / csv.seconds, WORKBOOK_TIMES, "CSV")


def page(bench: Bench) -> Iterator[Row]:
    """The page, from request to last byte"""
    from ledger.page import create_app
    from ledger.page.page_request import PAGE_SIZE

    count = max(bench.events)
    client = create_app(bench.general(count).path).test_client()

    def fetch(address: str) -> None:
        with client.get(address, base_url="http://127.0.0.1") as response:
            if response.status_code != 200 or not response.data:
                raise Failed(f"The page {address} answered {response.status}.")

    for name, pattern in PAGES.items():
        address = pattern.format(page=count // PAGE_SIZE // 2 + 1, last=count - 1)
        taken = median(bench.repeats, partial(timed, partial(fetch, address))).seconds
        row = Row(f"{count:,} events: {name} (`{address}`)", seconds(taken))
        yield row.judged(f"under {seconds(PAGE_SECONDS)}", taken < PAGE_SECONDS)


def huge(bench: Bench) -> Iterator[Row]:
    """One very large ledger, as whole processes"""
    built, size = bench.general(bench.huge), f"{bench.huge:,} events"
    yield _within_memory(f"{size}: import, at {bench.huge / built.imported.seconds:,.0f} a second", built.imported)
    yield Row(f"{size}: file", _size(built.path, bench.huge))
    yield Row(f"{size}: trial balance", str(built.balanced))
    yield _within_memory(f"{size}: verify", subledger("verify", built.path))


def _commands(bench: Bench, count: int) -> Iterator[tuple[str, Run]]:
    built = bench.general(count)
    yield "import", built.imported
    yield "verify", subledger("verify", built.path)
    for form in EXPORTS:
        yield f"export {form}", _export(bench, count, form)


def _export(bench: Bench, count: int, form: str) -> Run:
    """On a copy, because the ledger records a batch and will not send its entries again."""
    name, *flags = EXPORTS[form]
    return subledger("export", copied(bench.general(count).path), form, "-o", bench.fresh("out") / name, *flags)


def _within_memory(work: str, ran: Run) -> Row:
    return Row(work, str(ran)).within(ran.peak or 0, MEMORY_MIB)


def _size(path: Path, events: int) -> str:
    return f"{path.stat().st_size / MIB:,.0f} MiB, {path.stat().st_size / events:,.0f} bytes an event"
