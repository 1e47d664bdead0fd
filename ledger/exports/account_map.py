"""Our accounts under the general ledger's codes and names."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from chart_of_accounts import suggest
from chart_of_accounts.chart import Chart
from ledger.errors import InputError, Problem, Problems
from ledger.store.store import Store

if TYPE_CHECKING:
    from ledger.intake.tables import InputTable


class GLAccount(NamedTuple):
    code: str
    name: str
    path: str  # for a general ledger that knows accounts by name, and reads a colon as Parent:Child


class AccountMap(NamedTuple):
    file: str  # blank if there is no mapping, and our own codes and names go out
    accounts: dict[str, GLAccount]  # by our code

    def require(self, chart: Chart, codes: Iterable[str]) -> None:
        """Refuse, and list every one of these accounts that the mapping lacks."""
        if missing := [chart.by_code[code] for code in sorted(codes) if code not in self.accounts]:
            raise InputError(Problem(f"account {a.code} {a.name} is not mapped", self.file) for a in missing)


def own_accounts(chart: Chart) -> AccountMap:
    return AccountMap("", {a.code: GLAccount(a.code, a.name, a.name.replace(":", " -")) for a in chart})


def read_map(store: Store, table: InputTable, problems: Problems) -> AccountMap:
    chart, codes, names = store.chart, dict[str, str](), dict[str, str]()
    for chunk in table.chunks(lambda _: store.settings.currency):
        columns = (chunk.columns.get(name, [None] * len(chunk.rows)) for name in ("account", "gl_code", "gl_name"))
        for row, ours, code, name in zip(chunk.rows, *columns, strict=True):
            if not (account := chart.find(ours)):
                hint = suggest(ours, [*chart.by_code, *chart.by_key])
                problems.add(f"unknown account {ours!r}. {hint}", table.name, row, table.header("account"))
            elif codes.setdefault(account.code, code) != code:
                cause = f"account {account.code} is already mapped to {codes[account.code]}"
                problems.add(cause, table.name, row, table.header("gl_code"))
            elif name and names.setdefault(code, name) != name:
                problems.add(f"{code} is already named {names[code]!r}", table.name, row, table.header("gl_name"))
    problems.raise_any()
    mapped = {ours: GLAccount(code, names.get(code, ""), names.get(code, code)) for ours, code in sorted(codes.items())}
    return AccountMap(table.name, mapped)
