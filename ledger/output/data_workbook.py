"""One sheet of plain data as a workbook, for the batches that go to a general ledger.

XlsxWriter takes several times as long, and its bytes may change with its version, while a batch must be written again
exactly. So these bytes must never change either. The parts are the fewest that ECMA-376 needs.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import Any
from zipfile import ZipFile

from ledger.output.archives import PIECE_BYTES, new_part
from ledger.output.sheets import EXACT_DIGITS, SIZED_FROM, column_width, holds_money
from ledger.output.table import Cell

LONGEST_TEXT = 32_767
ROWS_A_WRITE = 1_000
MOST_DECIMALS = 8
# Excel counts days from here, and takes 1900 for a leap year.
DAY_ZERO, AFTER_FALSE_LEAP_DAY = date(1899, 12, 30), date(1900, 3, 1)
# What XML cannot hold, and text that would be read as the escape for it.
UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
OPEN_XML = "http://schemas.openxmlformats.org"
MAIN = f"{OPEN_XML}/spreadsheetml/2006/main"
RELATIONS = f"{OPEN_XML}/officeDocument/2006/relationships"
SPREADSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml"
SHEET = "xl/worksheets/sheet1.xml"

# Each style's place in `_styles`. Money follows, with one for each number of decimals.
TEXT, DATE, HEADING, HEADING_RIGHT, TEXT_RIGHT, MONEY = range(1, 7)


def write_data_workbook(name: str, headings: Sequence[str], rows: Iterable[Sequence[Cell]], path: Path) -> None:
    """The caller keeps within a sheet's rows, and gives a name that a sheet can have."""
    with TemporaryFile(dir=path.parent) as sheet, ZipFile(path, "w") as archive:
        for piece in _sheet(headings, iter(rows)):
            sheet.write(piece.encode())
        for part, text in _fixed_parts(name).items():
            archive.writestr(new_part(part, len(text)), DECLARATION + text)
        with archive.open(new_part(SHEET, sheet.tell()), "w") as packed:
            sheet.seek(0)
            copyfileobj(sheet, packed, PIECE_BYTES)


def _sheet(headings: Sequence[str], rows: Iterator[Sequence[Cell]]) -> Iterator[str]:
    sample = list(islice(rows, SIZED_FROM))
    columns = [[row[index] for row in sample] for index in range(len(headings))]
    yield f'{DECLARATION}<worksheet xmlns="{MAIN}"><sheetViews><sheetView workbookViewId="0">'
    yield '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews><cols>'
    for number, (heading, cells) in enumerate(zip(headings, columns, strict=True), 1):
        yield f'<col min="{number}" max="{number}" width="{column_width(heading, cells)}" customWidth="1"/>'
    yield '</cols><sheetData><row r="1">'
    for heading, cells in zip(headings, columns, strict=True):
        yield _text(heading, HEADING_RIGHT if holds_money(cells) else HEADING)
    yield "</row>"
    # A cell with no reference follows the one before it, which lets one cell's XML serve wherever it comes again.
    lines = (
        f'<row r="{number}">{"".join([CELLS[type(cell)](cell) for cell in row])}</row>'
        for number, row in enumerate(chain(sample, rows), 2)
    )
    while piece := "".join(islice(lines, ROWS_A_WRITE)):
        yield piece
    yield "</sheetData></worksheet>"


@lru_cache(maxsize=4096)
def _text(text: str, style: int = TEXT) -> str:
    """An inline string is never taken for a formula or a number."""
    if not text:
        return "<c/>"
    text = text[:LONGEST_TEXT].replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    text = UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    kept = ' xml:space="preserve"' if text != text.strip() else ""
    return f'<c s="{style}" t="inlineStr"><is><t{kept}>{text}</t></is></c>'


def _money(amount: Decimal) -> str:
    text = f"{amount:f}"
    if len(text) > EXACT_DIGITS and len(amount.as_tuple().digits) > EXACT_DIGITS:
        return _text(text, TEXT_RIGHT)
    decimals = min(len(text.partition(".")[2]), MOST_DECIMALS)
    return f'<c s="{MONEY + decimals}"><v>{text}</v></c>'


@lru_cache(maxsize=1024)
def _date(day: date) -> str:
    serial = (day - DAY_ZERO).days - (0 if day >= AFTER_FALSE_LEAP_DAY else 1)
    return f'<c s="{DATE}"><v>{serial}</v></c>'


def _number(number: float) -> str:
    return f"<c><v>{number}</v></c>"


CELLS: dict[type, Callable[[Any], str]] = {
    str: _text,
    Decimal: _money,
    date: _date,
    int: _number,
    float: _number,
    type(None): lambda _: "<c/>",
}


def _fixed_parts(sheet_name: str) -> dict[str, str]:
    return {
        "[Content_Types].xml": f'<Types xmlns="{OPEN_XML}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        '<Default Extension="xml" ContentType="application/xml"/>'
        f'<Override PartName="/xl/workbook.xml" ContentType="{SPREADSHEET}.sheet.main+xml"/>'
        f'<Override PartName="/{SHEET}" ContentType="{SPREADSHEET}.worksheet+xml"/>'
        f'<Override PartName="/xl/styles.xml" ContentType="{SPREADSHEET}.styles+xml"/></Types>',
        "_rels/.rels": _relationships(officeDocument="xl/workbook.xml"),
        "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{RELATIONS}"><bookViews><workbookView/></bookViews>'
        f'<sheets><sheet name="{sheet_name}" sheetId="1" r:id="rId1"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": _relationships(worksheet="worksheets/sheet1.xml", styles="styles.xml"),
        "xl/styles.xml": _styles(),
    }


def _relationships(**targets: str) -> str:
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{RELATIONS}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(targets.items(), 1)
    )
    return f'<Relationships xmlns="{OPEN_XML}/package/2006/relationships">{listed}</Relationships>'


def _styles() -> str:
    text_format, first_own_format = 49, 164
    plain = [f"#,##0.{'0' * decimals}".rstrip(".") for decimals in range(MOST_DECIMALS + 1)]
    formats = dict(enumerate(["yyyy-mm-dd", *(f"{each}_);({each})" for each in plain)], first_own_format))
    date_format, *money_formats = formats
    styles = [_style(0), _style(text_format), _style(date_format), _style(0, heading=True)]
    styles += [_style(0, heading=True, right=True), _style(text_format, right=True), *map(_style, money_formats)]
    declared = "".join(f'<numFmt numFmtId="{number}" formatCode="{code}"/>' for number, code in formats.items())
    font = '<sz val="11"/><name val="Calibri"/>'
    return (
        f'<styleSheet xmlns="{MAIN}"><numFmts count="{len(formats)}">{declared}</numFmts>'
        f'<fonts count="2"><font>{font}</font><font><b/>{font}</font></fonts><fills count="2">'
        '<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>'
        '<borders count="2"><border><left/><right/><top/><bottom/><diagonal/></border>'
        '<border><left/><right/><top/><bottom style="thin"/><diagonal/></border></borders>'
        '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
        f'<cellXfs count="{len(styles)}">{"".join(styles)}</cellXfs>'
        '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )


def _style(number_format: int, heading: bool = False, right: bool = False) -> str:
    """A heading takes the second font, which is bold, and the second border, which is a line below."""
    look = f'numFmtId="{number_format}" fontId="{int(heading)}" fillId="0" borderId="{int(heading)}" xfId="0"'
    applied = 'applyNumberFormat="1" applyFont="1" applyBorder="1" applyAlignment="1"'
    return f'<xf {look} {applied}><alignment horizontal="{"right" if right else "general"}"/></xf>'
