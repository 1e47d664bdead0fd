"""The methods that send the journal to other programs, and compare it with theirs."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import contextmanager
from datetime import date
from typing import TYPE_CHECKING, Unpack

from ledger.api.base import Base, FileOptions, PathLike, one_table
from ledger.errors import LedgerError, Problems
from ledger.reports.scope import Filters, as_date, resolve
from ledger.store.database import plain_errors

if TYPE_CHECKING:
    from collections.abc import Iterator
    from pathlib import Path

    import pandas as pd

    from ledger.exports.account_map import AccountMap
    from ledger.exports.reconciling import Comparison
    from ledger.exports.results import ExportResult, Reconciliation

FLAGS = {"start": "from", "end": "to", "settings": "set"}


def _refuse(why: str, **options: object) -> None:
    """An option that would be ignored is refused, so that nobody thinks it was applied."""
    for name, value in options.items():
        if value is not None and (value if isinstance(value, bool | str | Mapping) else True):
            raise LedgerError(f"--{FLAGS.get(name, name).replace('_', '-')} cannot be used here: {why}")


class Exporting(Base):
    def export(
        self,
        format: PathLike,
        path: PathLike,
        *,
        accounts: PathLike | pd.DataFrame | None = None,
        encoding: str | None = None,
        summary: bool = False,
        settings: Mapping[str, str] | None = None,
        batch: int | None = None,
        all: bool = False,
        dry_run: bool = False,
        check: bool = True,
        by: str | None = None,
        **filters: Unpack[Filters],
    ) -> ExportResult:
        """Write Beancount, the audit pack or the disclosures, or send a general ledger what it has not had.

        `format` may be a profile file. `batch` writes an earlier batch again, and `all` a copy that is no batch.
        """
        from ledger.exports import sending
        from ledger.exports.journals import Plan
        from ledger.exports.selection import Selection

        form, store = str(format), self._store
        shaping = {"accounts": accounts, "summary": summary, "settings": settings, "all": all}
        with plain_errors(self.path):
            target = self._target(path, batches=form.lower() in sending.WHOLE_FORMATS)
            if form.lower() in sending.WHOLE_FORMATS:
                _refuse(f"{form} is not a general ledger.", **shaping | {"all": False}, batch=batch, dry_run=dry_run)
                return self._export_whole(form.lower(), target, filters, check)
            if batch is not None:
                _refuse("a batch is written again exactly as it was.", **shaping, **filters | {"book": None})
                return sending.write_again(store, batch, form, filters.get("book"), target, dry_run)
            name, profile = sending.load_profile(form, settings or {})
            with store.reading():
                scope = resolve(store, filters)
                plan = Plan(name, profile, self._account_map(accounts, encoding), summary, Selection(scope, []))
            if {target.suffix.lower(), f".{profile.file}"} == {".csv", ".xlsx"}:
                raise LedgerError(f"{form} writes a .{profile.file} file, so it cannot be called {target.name}.")
            if not profile.copies:
                _refuse(f"a copy for {profile.title} could be posted twice. To repeat a batch, use --batch.", all=all)
            if all:
                return sending.write_copy(store, plan, target, dry_run)
            narrowing = {name: filters.get(name) for name in ("group", "portfolio", "where", "as_at")}
            _refuse(
                "a batch takes all that is unexported on its dates. A copy made with --all can be narrowed.",
                **narrowing,
            )
            return sending.send_batch(store, plan, target, dry_run, by)

    def batches(self, batch: int | None = None, *, line: int | None = None) -> pd.DataFrame:
        """Every batch with its control totals, the lines of one batch, or the entries and events behind one line."""
        from ledger.exports.batches import batch_table

        with self._store.reading() as store:
            return batch_table(store, batch, line).frame()

    def reconcile(
        self,
        balances: PathLike | pd.DataFrame,
        *,
        accounts: PathLike | pd.DataFrame | None = None,
        book: str | None = None,
        end: date | str | None = None,
        period: str | None = None,
        profit_from: date | str | None = None,
        **options: Unpack[FileOptions],
    ) -> Reconciliation:
        """Compare the general ledger's trial balance with ours. `profit_from` is when its income accounts start."""
        from ledger.exports.results import Reconciliation

        with self._comparing(
            balances, accounts, Filters(book=book, end=end, period=period), profit_from, options
        ) as found:
            frames = found.accounts.frame(), found.unexported.frame()
            return Reconciliation(not found.unexplained, *frames, tuple(found.notices))

    @contextmanager
    def _comparing(
        self,
        balances: PathLike | pd.DataFrame,
        accounts: PathLike | pd.DataFrame | None,
        filters: Filters,
        profit_from: date | str | None,
        options: FileOptions,
    ) -> Iterator[Comparison]:
        from ledger.exports.reconciling import compare

        with self._store.reading() as store:
            scope, problems, since = resolve(store, filters), Problems(), as_date(profit_from) if profit_from else None
            if since and scope.end and since > scope.end:
                raise LedgerError(f"--profit-from is {since}, after the balances at {scope.end}.")
            mapping = self._account_map(accounts, options.get("encoding"))
            yield compare(store, scope, one_table("balances", balances, problems, options), problems, mapping, since)

    def _account_map(self, accounts: PathLike | pd.DataFrame | None, encoding: str | None) -> AccountMap:
        from ledger.exports.account_map import own_accounts, read_map

        if accounts is None:
            return own_accounts(self._store.chart)
        problems = Problems()
        return read_map(self._store, one_table("accounts", accounts, problems, {"encoding": encoding}), problems)

    def _export_whole(self, form: str, target: Path, filters: Filters, check: bool) -> ExportResult:
        from ledger.exports.results import ExportResult

        with self._store.reading() as store:
            if form == "beancount":
                from ledger.exports.beancount import export_beancount

                return export_beancount(store, resolve(store, filters), target, check)
            if form == "audit":
                from ledger.audit.pack import write_pack

                return ExportResult(tuple(write_pack(store, target, filters, check)))
            from ledger.audit.disclosures import write_disclosures

            write_disclosures(store, target, filters)
            return ExportResult((target,))
