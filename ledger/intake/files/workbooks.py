"""The sheets of a workbook, as grids."""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from ledger.intake import limits
from ledger.intake.files.grids import Grid, NotATable, Row, Unreadable, cell
from ledger.intake.values.cells import UNCALCULATED

_PLACE = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)([0-9]+)["'][^>]*(?<!/)>""")
_SUSPECT = re.compile(rb"""<(?:\w+:)?f[\s>/]|\bt=["']e["']""")
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)")
_ROW_END = re.compile(rb".*</(?:\w+:)?row>", re.DOTALL)


class Sheet(Grid):
    typed = True

    def __init__(self, name: str, sheet: CalamineSheet, faults: dict[int, dict[int, str]]) -> None:
        self.name = name
        self._sheet = sheet
        self._faults = faults

    def rows(self) -> Iterator[Row]:
        if self._sheet.start is None:
            return
        # The library starts at the top row, but at the first column that is used.
        margin = [""] * self._sheet.start[1]
        number = 0
        with _as_refusal():
            for number, values in enumerate(self._sheet.iter_rows(), 1):
                yield self._marked(number, margin + [cell(value) for value in values])
        for later in range(number + 1, max(self._faults, default=0) + 1):
            yield self._marked(later, [])

    def _marked(self, number: int, row: list[str]) -> Row:
        for place, fault in self._faults.get(number, {}).items():
            row += [""] * (place + 1 - len(row))
            row[place] = fault
        return row


@contextmanager
def _as_refusal() -> Iterator[None]:
    try:
        yield
    except (Unreadable, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library's Rust code is no Exception
        raise Unreadable(f"the workbook is damaged and cannot be read ({error}). Save it again") from None


def _place(letters: bytes) -> int:
    place = 0
    for letter in letters:
        place = place * 26 + letter - 64
    return place - 1


def _survey(archive: zipfile.ZipFile, part: str, stale: bool) -> dict[int, dict[int, str]]:
    """Find the error cells and unworked formulas, by row and column, which the library would give as blank.

    It also takes a sheet's size, as the library sets aside memory for every cell up to the furthest.
    """
    faults: dict[int, dict[int, str]] = {}
    height = width = 0
    rest = b""
    with archive.open(part) as file:
        while block := file.read(2**20):
            rest += block
            whole = _ROW_END.match(rest)
            if not whole:
                if len(rest) > 16 * limits.LINE_BYTES:
                    raise Unreadable("a row of the workbook is too long to read")
                continue
            xml, rest = whole[0], rest[whole.end() :]
            if places := _PLACE.findall(xml):
                height = max(height, *(int(row) for _, row in places))
                width = max(width, *(_place(letters) + 1 for letters in {letters for letters, _ in places}))
            if height * width > limits.SHEET_CELLS:
                raise Unreadable(
                    f"a sheet spans {height:,} rows and {width:,} columns, past the limit of "
                    f"{limits.SHEET_CELLS:,} cells. Clear any stray cells, or save the table as CSV"
                )
            for found in _CELL.finditer(xml) if _SUSPECT.search(xml) else ():
                fault = _SUSPECT.search(found[0]) and _fault(found[1].replace(b"'", b'"'), found[2], stale)
                if fault and (at := _PLACE.match(found[0])):
                    faults.setdefault(int(at[2]), {})[_place(at[1])] = fault
    return faults


def _fault(attributes: bytes, content: bytes, stale: bool) -> str:
    value = _VALUE.search(content)
    if b't="e"' in attributes:
        return value[1].decode("ascii", "replace") if value else "#VALUE!"
    if b't="str"' in attributes or b't="inlineStr"' in attributes:
        return ""
    # Programs that cannot calculate leave a formula blank, or at zero with a request to recalculate.
    return UNCALCULATED if not value or (stale and value[1] == b"0") else ""


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet is kept in the archive."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    return {
        sheet.get("name", ""): posixpath.normpath(targets[value]).lstrip("/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for name, value in sheet.items()
        if name.endswith("}id")
    }


def open_sheets(path: Path) -> list[Grid]:
    with _as_refusal(), zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise NotATable("it is an archive or a document, not a table or an .xlsx workbook")
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.WORKBOOK_BYTES:
            raise Unreadable(
                f"the workbook unpacks to {size // 2**20:,} MB, past the limit of "
                f"{limits.WORKBOOK_BYTES // 2**20:,} MB. Save its tables as CSV"
            )
        stale = bool(re.search(rb'fullCalcOnLoad="(?:1|true)"', archive.read("xl/workbook.xml")))
        parts = _parts(archive)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
            names = [sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            faults = {name: _survey(archive, parts[name], stale) for name in names}
            return [Sheet(f"{path.name} [{name}]", workbook.get_sheet_by_name(name), faults[name]) for name in names]
