"""Surveying an .xlsx workbook. Its sheets are searched with patterns, which is many times quicker than parsing them."""

from __future__ import annotations

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator
from functools import cache
from xml.etree import ElementTree

from ledger.intake import limits
from ledger.intake.files.grids import UNCALCULATED, Label, MergedCells, NumberFormat, Unreadable, address
from ledger.intake.files.workbooks.number_formats import numbered_format
from ledger.intake.files.workbooks.survey import SheetSurvey, WorkbookSurvey, linked_parts

MAIN_PART = "xl/workbook.xml"
_STYLES = "xl/styles.xml"

# The letters and digits of each cell that has content. Both are blank if the cell does not say where it is.
_FILLED = re.compile(rb"""<(?:\w+:)?c(?=[\s>])(?:[^>]*?\sr=["']([A-Z]+)([0-9]+))?[^>]*(?<!/)>""")
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ROW_OR_CELL = re.compile(rb"<((?:\w+:)?(row|c))(?=[\s>/])([^>]*)>")
_REFERENCE = re.compile(rb"""\sr=["']([A-Z]*)([0-9]+)["']""")
_SUSPECT = re.compile(rb"""<(?:\w+:)?f[\s>/]|\bt=["']e["']""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)")
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)(?=[^>]*\s(?:hidden=["'](?:1|true)|(?:ht|width)=["']0["']))([^>]*)>""")
_MERGED = re.compile(rb"""mergeCell\s[^>]*?ref=["']([A-Z]+)([0-9]+):([A-Z]+)([0-9]+)""")
_PRINTED = re.compile(rb"<(?:\w+:)?(?:odd|first)(Header|Footer)[^>/]*>([^<]+)")
_PRINT_CODES = re.compile(r'&(?:"[^"]*"|K[0-9A-F]{6}|[0-9]{1,2}|[A-Z])')  # for fonts, colours, page numbers and places
_ROW_END = re.compile(rb".*</(?:\w+:)?row>", re.DOTALL)
_HOLDS_NOTHING = re.compile(rb"<(?:\w+:)?(?:c|dimension)(?:\s[^>]*)?/>")


def survey(archive: zipfile.ZipFile) -> WorkbookSurvey:
    main = ElementTree.fromstring(archive.read(MAIN_PART))
    links = linked_parts(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {
        sheet.get("name", ""): links[value]
        for sheet in main.iterfind(".//{*}sheet")
        for name, value in sheet.items()
        if name.endswith("}id") and links.get(value) in archive.namelist()
    }
    listed = ElementTree.fromstring(archive.read(_STYLES) if _STYLES in archive.namelist() else b"<none/>")
    styles, struck, stale = _styles(listed), _struck_styles(listed), _is_set(main, "calcPr", "fullCalcOnLoad")
    sheets = {name: _survey_sheet(archive, part, styles, struck, stale) for name, part in parts.items()}
    scattered = {parts[name]: sheet for name, sheet in sheets.items() if sheet.empty_cells > _room(sheet, len(sheets))}
    copy = _compact_copy(archive, scattered) if scattered else None
    return WorkbookSurvey(sheets, _is_set(main, "workbookPr", "date1904"), copy)


def _room(sheet: SheetSurvey, sheets: int) -> int:
    return max(limits.EMPTY_CELLS // sheets, limits.EMPTY_FOR_EACH_FILLED * sheet.filled)


def _is_set(main: ElementTree.Element, element: str, flag: str) -> bool:
    return any(found.get(flag) in ("1", "true") for found in main.iterfind(f"{{*}}{element}"))


def _styles(styles: ElementTree.Element) -> dict[bytes, NumberFormat]:
    """The cell styles whose number format means something, by their number."""
    codes = {int(each.get("numFmtId", 0)): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
    formats = (numbered_format(int(style.get("numFmtId", 0)), codes) for style in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % number: meaning for number, meaning in enumerate(formats) if meaning}


def _struck_styles(styles: ElementTree.Element) -> list[bytes]:
    lines = (font.find("{*}strike") for font in styles.iterfind("{*}fonts/*"))
    fonts = {str(n) for n, line in enumerate(lines) if line is not None and line.get("val") not in ("0", "false")}
    return [b"%d" % n for n, style in enumerate(styles.iterfind("{*}cellXfs/*")) if style.get("fontId") in fonts]


def _cells_in(styles: Iterable[bytes]) -> re.Pattern[bytes]:
    """Finds the style, letters and digits of each filled cell in one of these styles."""
    return re.compile(
        rb"""<(?:\w+:)?c(?=[^>]*?\ss=["'](%s)["'])[^>]*?\sr=["']([A-Z]+)([0-9]+)[^>]*(?<!/)>""" % b"|".join(styles)
    )


def _comments(archive: zipfile.ZipFile, part: str) -> Iterator[Label]:
    folder, name = posixpath.split(part)
    links, parts = f"{folder}/_rels/{name}.rels", archive.namelist()
    for linked in linked_parts(archive.read(links), f"/{folder}").values() if links in parts else ():
        if linked in parts and re.search(r"/comments?[0-9]*\.xml$", linked):
            for comment in ElementTree.fromstring(archive.read(linked)).iterfind(".//{*}comment"):
                cell = comment.get("ref", "")
                letters = re.match("[A-Z]{1,3}", cell)
                # Excel starts a comment with its author's name, on a line of its own.
                text = re.sub(r"\A([^\n:]{1,60}): *\n", r"\1; ", " ".join(comment.itertext()))
                yield Label(f"the comment on {cell}", text, place=_place(letters[0].encode()) if letters else None)


@cache
def _place(letters: bytes) -> int:
    place = 0
    for letter in letters:
        place = place * 26 + letter - 64
    return place - 1


def _whole_rows(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """A sheet's text a block at a time, with no row cut in two."""
    rest = b""
    with archive.open(part) as file:
        while block := file.read(2**20):
            rest += block
            if whole := _ROW_END.match(rest):
                yield whole[0]
                rest = rest[whole.end() :]
            elif len(rest) > 16 * limits.LINE_BYTES:
                raise Unreadable("a row of the workbook is too long to read")
    yield rest


class _Numbering:
    """Some programs leave it to the reader to count the rows and cells. This writes their places in."""

    def __init__(self) -> None:
        self.row, self.place = 0, -1

    def fill(self, xml: bytes) -> bytes:
        return _ROW_OR_CELL.sub(self._numbered, xml)

    def _numbered(self, tag: re.Match[bytes]) -> bytes:
        name, kind, attributes = tag.groups()
        given = _REFERENCE.search(attributes)
        if kind == b"row":
            self.row, self.place = int(given[2]) if given else self.row + 1, -1
            reference = str(self.row)
        else:
            self.place = _place(given[1]) if given else self.place + 1
            reference = address(self.row, self.place)
        return tag[0] if given else b'<%s r="%s"%s>' % (name, reference.encode(), attributes)


def _blocks(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[bytes, list[tuple[bytes, bytes]]]]:
    """Each block of a sheet, and the letters and digits of its filled cells."""
    numbering = _Numbering()
    for xml in _whole_rows(archive, part):
        cells = _FILLED.findall(xml)
        if (b"", b"") in cells:
            numbered = numbering.fill(xml)
            yield numbered, _FILLED.findall(numbered)
        else:
            numbering.row = int(cells[-1][1]) if cells else numbering.row
            yield xml, cells


def _survey_sheet(
    archive: zipfile.ZipFile, part: str, styles: dict[bytes, NumberFormat], struck: list[bytes], stale: bool
) -> SheetSurvey:
    sheet = SheetSurvey(labels=list(_comments(archive, part)))
    styled, struck_through = _cells_in(styles), _cells_in(struck)
    for xml, cells in _blocks(archive, part):
        if cells:
            letters, digits = zip(*cells, strict=True)
            sheet.count(max(map(int, set(digits))), max(map(_place, set(letters))), len(cells))
        for style, column, row in styled.findall(xml) if styles else ():
            sheet.set_format(int(row), _place(column), styles[style])
        for _, column, row in struck_through.findall(xml) if struck else ():
            sheet.struck_cells.append((int(row), _place(column)))
        for kind, text in _PRINTED.findall(xml) if b"headerFooter" in xml else ():
            words = _PRINT_CODES.sub("; ", html.unescape(text.decode(errors="replace")))
            sheet.labels.append(Label(f"the printed {kind.decode().lower()}", words, is_title=True))
        if _SUSPECT.search(xml):
            _find_faults(sheet, xml, stale)
        if any(sign in xml for sign in (b"hidden=", b'ht="0"', b'width="0"')):
            _find_hidden(sheet, xml)
        for left, top, right, bottom in _MERGED.findall(xml):
            sheet.merges.append(MergedCells(int(top), int(bottom), _place(left), _place(right)))
    return sheet


def _find_hidden(sheet: SheetSurvey, xml: bytes) -> None:
    for kind, attributes in _HIDDEN.findall(xml):
        numbers = {name: int(value) for name, value in re.findall(rb"""\s(r|min|max)=["']([0-9]+)""", attributes)}
        if kind == b"col":
            sheet.hidden_columns.append(range(numbers[b"min"] - 1, numbers[b"max"]))
        elif b"r" in numbers:
            sheet.hidden_rows.append(range(numbers[b"r"], numbers[b"r"] + 1))


def _find_faults(sheet: SheetSurvey, xml: bytes, stale: bool) -> None:
    """Errors and formulas with no stored value, which the library would give as blank."""
    for found in _CELL.finditer(xml):
        fault = _SUSPECT.search(found[0]) and _fault(found[1].replace(b"'", b'"'), found[2], stale)
        if fault and (at := _REFERENCE.search(found[1])):
            sheet.set_fault(int(at[2]), _place(at[1]), fault)


def _fault(attributes: bytes, content: bytes, stale: bool) -> str:
    value = _VALUE.search(content)
    if b't="e"' in attributes:
        return value[1].decode("ascii", "replace") if value else "#VALUE!"
    if b't="inlineStr"' in attributes or (b't="str"' in attributes and re.search(rb"<(?:\w+:)?v[\s>/]", content)):
        return ""
    # Programs that cannot calculate leave a formula blank, or at zero with a request to recalculate.
    return UNCALCULATED if not value or (stale and value[1] == b"0") else ""


def _compact_copy(archive: zipfile.ZipFile, scattered: dict[str, SheetSurvey]) -> bytes:
    """The workbook with the empty rows and columns of some sheets closed up, so that a far cell costs no memory."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for part in dict.fromkeys(archive.namelist()):
            with copy.open(part, "w") as file:
                blocks = _closed_up(archive, part, scattered[part]) if part in scattered else [archive.read(part)]
                file.writelines(blocks)
    return content.getvalue()


def _closed_up(archive: zipfile.ZipFile, part: str, sheet: SheetSurvey) -> Iterator[bytes]:
    rows: set[int] = set()
    places: set[int] = set()
    for _, cells in _blocks(archive, part):
        rows.update(int(digits) for _, digits in cells)
        places.update(_place(letters) for letters, _ in cells)
    sheet.kept_rows, sheet.kept_columns = sorted(rows), sorted(places)
    sheet.height, sheet.width = len(rows), len(places)
    new_row = {row: number for number, row in enumerate(sheet.kept_rows, 1)}
    new_place = {place: number for number, place in enumerate(sheet.kept_columns)}

    def moved(cell: re.Match[bytes]) -> bytes:
        reference = address(new_row[int(cell[2])], new_place[_place(cell[1])])
        return _REFERENCE.sub(b' r="%s"' % reference.encode(), cell[0])

    for xml, _ in _blocks(archive, part):
        yield _FILLED.sub(moved, _HOLDS_NOTHING.sub(b"", xml))
