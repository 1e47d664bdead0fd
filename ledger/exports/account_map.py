"""Our accounts under the general ledger's codes and names. One of ours, such as cash, may be split by kind of event."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from chart_of_accounts import suggest
from chart_of_accounts.chart import Chart
from ledger.errors import InputError, Problem, Problems
from ledger.store.store import Store
from postings.events import EVENT_TYPES, in_movements

if TYPE_CHECKING:
    from ledger.intake.tables import InputTable


class GLAccount(NamedTuple):
    code: str
    name: str
    path: str  # for a general ledger that knows accounts by name, and reads a colon as Parent:Child


class AccountMap(NamedTuple):
    file: str  # blank if there is no mapping, and our own codes and names go out
    accounts: Mapping[str, GLAccount]  # by our code
    by_event: Mapping[str, Mapping[str, GLAccount]] = {}  # by our code and the type of event; these come first

    def find(self, code: str, event_type: str) -> GLAccount | None:
        if code in self.by_event and event_type in self.by_event[code]:
            return self.by_event[code][event_type]
        return self.accounts.get(code)

    def target(self, code: str, event_type: str) -> GLAccount:
        """Where a line goes. `require` has made sure that it goes somewhere."""
        found = self.find(code, event_type)
        assert found is not None, (code, event_type)
        return found

    def targets(self) -> Iterator[tuple[str, GLAccount]]:
        """Each of our codes with each account that it goes to."""
        yield from self.accounts.items()
        for code, split in self.by_event.items():
            yield from ((code, theirs) for theirs in split.values())

    def require(self, chart: Chart, used: Iterable[tuple[str, str]]) -> None:
        """Refuse, and list every one of these accounts, with its type of event, that the mapping lacks."""
        missing: dict[str, None] = {}
        for code, event_type in sorted(used):
            if not self.find(code, event_type):
                which = f" for {event_type}, and has no row for other events" if code in self.by_event else ""
                missing[f"account {code} {chart.by_code[code].name} is not mapped{which}"] = None
        if missing:
            raise InputError(Problem(cause, self.file) for cause in missing)


def own_accounts(chart: Chart) -> AccountMap:
    return AccountMap("", {a.code: GLAccount(a.code, a.name, a.name.replace(":", " -")) for a in chart})


def stored_map(kept: Mapping[str, Any]) -> AccountMap:
    """A mapping as a batch keeps it."""

    def accounts(stored: Mapping[str, list[str]]) -> dict[str, GLAccount]:
        return {key: GLAccount(*theirs) for key, theirs in stored.items()}

    by_event = {code: accounts(split) for code, split in kept.get("by_event", {}).items()}
    return AccountMap(kept["file"], accounts(kept["accounts"]), by_event)


def read_map(store: Store, table: InputTable, problems: Problems) -> AccountMap:
    chart, kinds = store.chart, _kinds_of_event()
    codes: dict[tuple[str, str], str] = {}  # by our code and the kind of event, which is blank for any
    names: dict[str, str] = {}
    for chunk in table.chunks(lambda _: store.settings.currency):
        blank = [None] * len(chunk.rows)
        columns = (chunk.columns.get(name, blank) for name in ("account", "event_type", "gl_code", "gl_name"))
        for row, ours, written, code, name in zip(chunk.rows, *columns, strict=True):
            kind = "_".join((written or "").lower().split())
            if not (account := chart.find(ours)):
                hint = suggest(ours, [*chart.by_code, *chart.by_key])
                problems.add(f"unknown account {ours!r}. {hint}", table.name, row, table.header("account"))
            elif kind and kind not in kinds:
                cause = f"unknown kind of event {written!r}. {suggest(kind, list(kinds))}"
                problems.add(cause, table.name, row, table.header("event_type"))
            elif (earlier := codes.setdefault((account.code, kind), code)) != code:
                cause = f"account {account.code} is already mapped to {earlier}{f' for {kind}' if kind else ''}"
                problems.add(cause, table.name, row, table.header("gl_code"))
            elif name and names.setdefault(code, name) != name:
                problems.add(f"{code} is already named {names[code]!r}", table.name, row, table.header("gl_name"))
    problems.raise_any()
    accounts: dict[str, GLAccount] = {}
    by_event: dict[str, dict[str, GLAccount]] = {}
    for (ours, kind), code in sorted(codes.items()):
        theirs = GLAccount(code, names.get(code, ""), names.get(code, code))
        if not kind:
            accounts[ours] = theirs
        for event_type in kinds.get(kind, ()):
            # A row that names a type outranks one that names its movement.
            if event_type == kind or (ours, event_type) not in codes:
                by_event.setdefault(ours, {})[event_type] = theirs
    return AccountMap(table.name, accounts, by_event)


def _kinds_of_event() -> dict[str, tuple[str, ...]]:
    """The types that each word stands for: a movement in the statements, such as claims_paid, or one type."""
    movements = {kind.movement: in_movements([kind.movement]) for kind in EVENT_TYPES.values() if kind.movement}
    return movements | {name: (name,) for name in EVENT_TYPES}
