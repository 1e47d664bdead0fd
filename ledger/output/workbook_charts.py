"""Charts in a workbook. Each is drawn from the cells of a sheet, so a reader can find its figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ledger.output.table import Table

COLOURS = ("#1F4E79", "#5B9BD5", "#C55A11", "#7F7F7F")
WIDTH, HEIGHT, GAP = 560, 320, 12  # in pixels
# A sheet for people has its title, its subtitle and a gap above its headings.
HEADINGS_ROW = 3


class Graph(NamedTuple):
    title: str
    sheet: str
    kind: str  # column or line
    lines: Sequence[str]
    columns: Sequence[str]  # next to each other. With `amount` alone, the lines are set side by side.


def draw_charts(book: Any, charts: Sequence[Graph], tables: Mapping[str, Table], title: str, subtitle: str) -> None:
    """Two abreast, on the workbook's first sheet. A chart with nothing to show is left out."""
    sheet = book.worksheets()[0]
    sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 14}))
    sheet.write_string(1, 0, subtitle)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 1)
    drawn = [(chart, series) for chart in charts if (series := _series(chart, tables[chart.sheet]))]
    for number, (chart, series) in enumerate(drawn):
        picture = book.add_chart({"type": chart.kind})
        for each, colour in zip(series, COLOURS, strict=False):
            marker = {"type": "circle", "fill": {"color": colour}, "border": {"color": colour}}
            line = {"line": {"color": colour}, "marker": marker}
            picture.add_series(each | (line if chart.kind == "line" else {"fill": {"color": colour}, "gap": 60}))
        picture.set_title({"name": chart.title, "name_font": {"size": 12}})
        picture.set_legend({"position": "bottom", "none": len(series) == 1})
        picture.set_x_axis({"label_position": "low"})
        grid = {"visible": True, "line": {"color": "#D9D9D9"}}
        picture.set_y_axis({"num_format": "#,##0;(#,##0)", "major_gridlines": grid})
        picture.set_size({"width": WIDTH, "height": HEIGHT})
        place = {"x_offset": number % 2 * (WIDTH + GAP), "y_offset": number // 2 * (HEIGHT + GAP)}
        sheet.insert_chart(HEADINGS_ROW, 0, picture, place | {"description": chart.title})


def _series(chart: Graph, table: Table) -> list[dict[str, Any]]:
    shown = [row[0] for row, style in zip(table.rows, table.styles, strict=True) if style != "empty"]
    rows = [HEADINGS_ROW + 1 + shown.index(line) for line in chart.lines if line in shown]
    columns = [column for column in table.columns if column not in table.hidden]
    if not rows or not chart.columns:
        return []
    first, last, sheet = columns.index(chart.columns[0]), columns.index(chart.columns[-1]), chart.sheet
    if list(chart.columns) == ["amount"]:
        return [{"categories": [sheet, rows[0], 0, rows[-1], 0], "values": [sheet, rows[0], first, rows[-1], first]}]
    headings = [sheet, HEADINGS_ROW, first, HEADINGS_ROW, last]
    return [{"name": [sheet, row, 0], "categories": headings, "values": [sheet, row, first, row, last]} for row in rows]
