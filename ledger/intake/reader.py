"""The one reader: finds the tables in files, folders, workbooks and DataFrames."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ledger.errors import Problems
from ledger.intake import limits
from ledger.intake.files.encodings import WESTERN
from ledger.intake.files.grids import Grid, NotATable, Unreadable, quoted
from ledger.intake.files.text_files import open_text
from ledger.intake.finding.found_table import FoundTable
from ledger.intake.finding.headers import count_known, known_headings, recognise
from ledger.intake.finding.layouts import plain_layout
from ledger.intake.finding.plans import Plan
from ledger.intake.finding.stable_ids import StableIds
from ledger.intake.mappings.loading import load_mapping
from ledger.intake.schema import LEDGER_TABLES, SCHEMAS
from ledger.intake.tables import InputTable, ReadOptions
from ledger.intake.values.dates import ORDERS
from ledger.intake.words import snake_case, suggestion
from ledger.store.database import digest

if TYPE_CHECKING:
    import pandas

__all__ = ["LEDGER_TABLES", "find_tables", "frame_table"]

HELP_SHEET = "How to fill this in"

# Never opened in a folder. Closing any handle on a database would also drop this process's locks on it.
_NOT_TABLES = (".db", ".db-journal", ".sqlite", ".sqlite3", ".toml", ".md", ".pdf", ".py")
_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")


def find_tables(
    paths: Iterable[str | Path],
    options: ReadOptions,
    problems: Problems,
    notices: list[str],
    kinds: Collection[str] = LEDGER_TABLES,
) -> list[InputTable]:
    """Recognise every table. Faults go to `problems`; more of them, and more notices, come as the tables are read."""
    try:
        finder = _Finder(options, problems, notices, kinds)
    except Unreadable as error:
        _refuse_options(error, options, problems)
        return []
    before = problems.count
    for path in map(Path, paths):
        finder.add(path)
    if problems.count == before:
        finder.note_unused_options()
    return list(finder.tables)


def frame_table(
    frame: pandas.DataFrame,
    name: str,
    options: ReadOptions,
    problems: Problems,
    kinds: Collection[str] = LEDGER_TABLES,
) -> InputTable | None:
    from ledger.intake.files.dataframes import DataFrameGrid

    try:
        finder = _Finder(options, problems, [], kinds)
    except Unreadable as error:
        _refuse_options(error, options, problems)
        return None
    grid = DataFrameGrid(frame, name)
    try:
        return finder.table(grid, finder.plan(grid), grid.digest(), StableIds())
    except Unreadable as error:
        problems.add(str(error), name, error.row, error.column)
        return None


class _BadFlag(Unreadable):
    """The fault is in a flag, not in the mapping."""


def _refuse_options(error: Unreadable, options: ReadOptions, problems: Problems) -> None:
    problems.add(str(error), "" if isinstance(error, _BadFlag) else Path(options.mapping or "").name)


def _check_flags(options: ReadOptions) -> None:
    if options.date_order not in (None, *ORDERS):
        raise _BadFlag(f"--date-order must be dmy, mdy or ymd, not {options.date_order!r}")
    if options.decimal_mark not in (None, ".", ","):
        raise _BadFlag(f"--decimal-mark must be . or , not {options.decimal_mark!r}")
    try:
        b"text".decode(options.encoding or "utf-8", "replace")
    except (LookupError, ValueError):
        raise _BadFlag(f"--encoding {options.encoding} is not a known encoding, such as utf-8 or cp1252") from None


def _printable(name: str) -> str:
    """A file's name may hold bytes that are no text, and it has to be stored."""
    return name.encode("utf-8", "surrogateescape" if os.name == "posix" else "replace").decode("utf-8", "replace")


class _Finder:
    def __init__(self, options: ReadOptions, problems: Problems, notices: list[str], kinds: Collection[str]) -> None:
        self.problems, self.notices = problems, notices
        self.tables: list[FoundTable] = []
        self.options = self.mapped_options = options
        self.layouts = [plain_layout(kind) for kind in SCHEMAS if kind in kinds]
        if options.mapping:
            layout = load_mapping(options.mapping)
            if layout.schema.kind not in kinds:
                raise Unreadable(f"the mapping is for {layout.schema.kind}, but this command reads {', '.join(kinds)}")
            self.layouts.insert(0, layout)
            self.mapped_options = replace(
                options,
                date_order=options.date_order or layout.options.get("date_order"),
                decimal_mark=options.decimal_mark or layout.options.get("decimal_mark"),
                encoding=options.encoding or layout.options.get("encoding"),
            )
        _check_flags(self.mapped_options)
        self.constants = {snake_case(name): str(value) for name, value in options.constants.items()}
        columns = dict.fromkeys(name for layout in self.layouts for name in layout.schema.columns)
        for name in self.constants:
            if name not in columns:
                raise _BadFlag(f"--set names {quoted(name)}, which is no column. {suggestion(name, columns)}")
        self._seen: dict[str, str] = {}

    def plan(self, grid: Grid, notices: list[str] | None = None) -> Plan:
        return recognise(grid, self.layouts, self.constants, self.notices if notices is None else notices)

    def table(self, grid: Grid, plan: Plan, sha256: str, ids: StableIds) -> FoundTable:
        options = self.mapped_options if plan.mapped else self.options
        return FoundTable(grid, plan, sha256, options, self.problems, self.notices, ids)

    def add(self, path: Path) -> None:
        if not os.path.isdir(path):
            self._add_file(path, named=True)
            return
        before = self.problems.count
        found = [self._add_file(file, named=False) for file in self._files(path, set())]
        if not any(found) and self.problems.count == before:
            self.problems.add("the folder holds no table to read", _printable(str(path)))

    def _files(self, folder: Path, visited: set[Path]) -> Iterator[Path]:
        if folder.resolve() in visited:
            return
        visited.add(folder.resolve())
        if (folder / "manifest.sha256").exists() and (folder / "history.jsonl").exists():
            self.notices.append(f"{_printable(folder.name)}: skipped, as it is an audit pack.")
            return
        try:
            entries = sorted(folder.iterdir(), key=lambda entry: entry.name)
        except OSError as error:
            self.problems.add(f"the folder cannot be read: {error.strerror}", _printable(str(folder)))
            return
        for entry in entries:
            if not entry.name.startswith((".", "~$", "__MACOSX")):
                yield from self._files(entry, visited) if os.path.isdir(entry) else [entry]

    def _add_file(self, path: Path, named: bool) -> bool:
        name = _printable(path.name)
        try:
            if not named and name.lower().endswith(_NOT_TABLES):
                raise NotATable("")
            self._read(path, name)
            return True
        except FileNotFoundError:
            self.problems.add("there is no such file or folder", _printable(str(path)))
        except (OSError, ValueError) as error:
            self.problems.add(f"the file cannot be read: {getattr(error, 'strerror', error)}", name)
        except Unreadable as error:
            if named or not isinstance(error, NotATable):
                self.problems.add(str(error), name, error.row, error.column)
            else:
                self._skip(name)
        return False

    def _skip(self, name: str) -> None:
        self.notices.append(f"{name}: skipped, as it is not one of the input tables.")

    def _read(self, path: Path, name: str) -> None:
        size = path.stat().st_size
        if not path.is_file():
            raise NotATable("it is a pipe or a device. Save the data as a file first")
        if size > limits.FILE_BYTES:
            raise Unreadable(f"the file is larger than the limit of {limits.FILE_BYTES // 2**30} GB. Split it")
        with path.open("rb") as file:
            start = file.read(16)
        suffix = path.suffix.lower()
        packed, compound = start.startswith(b"PK\x03\x04"), start.startswith(b"\xd0\xcf\x11\xe0")
        if (compound and suffix in (".xlsx", ".xlsm")) or ((packed or compound) and suffix in _OTHER_WORKBOOKS):
            raise Unreadable("the workbook has a password, or is in another format. Save it as .xlsx or CSV, with none")
        if packed:
            self._read_workbook(path, name)
            return
        encoding = self.mapped_options.encoding
        grid = open_text(path, encoding, partial(count_known, known_headings(self.layouts)))
        grid.name = name
        try:
            self.plan(grid, [])
        except NotATable:
            if suffix in (".xlsx", ".xlsm", *_OTHER_WORKBOOKS):
                raise Unreadable("the file is damaged, or is not really a workbook. Save it again as .xlsx") from None
            raise
        if sha256 := self._first_sight(path, name):
            grid.settle(encoding)
            if grid.encoding == WESTERN and not encoding:
                self.notices.append(f"{name}: read as Western European text. If letters look wrong, give --encoding.")
            self.tables.append(self.table(grid, self.plan(grid), sha256, StableIds()))

    def _first_sight(self, path: Path, name: str) -> str | None:
        """The file's digest, unless the same bytes have been read already."""
        sha256 = digest(path)
        if sha256 in self._seen:
            self.notices.append(f"{name}: the same as {self._seen[sha256]}, so read only once.")
            return None
        self._seen[sha256] = name
        return sha256

    def _read_workbook(self, path: Path, name: str) -> None:
        from ledger.intake.files.workbooks import open_sheets

        plans: list[tuple[Grid, Plan]] = []
        others: list[tuple[Grid, NotATable]] = []
        before = self.problems.count
        for sheet in open_sheets(path):
            sheet.name = _printable(sheet.name)
            try:
                if not sheet.name.endswith(f"[{HELP_SHEET}]"):
                    plans.append((sheet, self.plan(sheet)))
            except NotATable as error:
                others.append((sheet, error))
            except Unreadable as error:
                self.problems.add(str(error), sheet.name, error.row, error.column)
        if not plans and self.problems.count == before:
            causes = [f"in the sheet {sheet.name[len(name) + 1 :]}, {error}" for sheet, error in others]
            raise NotATable("; ".join(causes[:3]) or "the workbook has no sheets")
        for sheet, _ in others:
            self._skip(sheet.name)
        if sha256 := self._first_sight(path, name):
            ids = StableIds()
            self.tables += [self.table(sheet, plan, sha256, ids) for sheet, plan in plans]

    def note_unused_options(self) -> None:
        if self.options.mapping and not any(table.plan.mapped for table in self.tables):
            self.notices.append(f"No file has the layout of the mapping {self.layouts[0].name}, so it was not used.")
        used = {source.heading for table in self.tables for _, source in table.plan.sources()}
        for name in self.constants:
            if f"{name} (from --set)" not in used:
                self.notices.append(f"--set {name} was not used, as no table lacks that column.")
