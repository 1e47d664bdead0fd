"""A column of a sheet as a waterfall, from its first row to its last."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from ledger.output.table import Table
from ledger.output.workbook_charts import GAP, HEADINGS_ROW, HEIGHT, WIDTH

RISE, FALL = "#1F4E79", "#C55A11"


def draw_waterfalls(book: Any, sheet: Any, table: Table, columns: Sequence[str]) -> None:
    """Below the table. Each is a pair of unseen lines with bars between them, so a bar can cross nil.

    The lines' points are in hidden columns to the right of the table.
    """
    at, left = HEADINGS_ROW + 3 + len(table.notes) + sum(style != "empty" for style in table.styles), len(table.columns)
    for number, column in enumerate(columns):
        bars = _bars(table, column)
        if not any(start or end for _, start, end in bars):
            continue
        first, name = left + 3 * number, sheet.get_name()
        for row, (label, start, end) in enumerate(bars):
            sheet.write_string(row, first, label)
            sheet.write_row(row, first + 1, (start, end))
        sheet.set_column(first, first + 2, None, None, {"hidden": True})
        picture, title = book.add_chart({"type": "line"}), f"{table.heading(column)}, from opening to closing"
        labels, *ends = ([name, 0, place, len(bars) - 1, place] for place in range(first, first + 3))
        for values in ends:
            picture.add_series({"categories": labels, "values": values, "line": {"none": True}})
        picture.set_up_down_bars({"up": {"fill": {"color": RISE}}, "down": {"fill": {"color": FALL}}})
        picture.show_hidden_data()
        picture.set_title({"name": title, "name_font": {"size": 12}})
        picture.set_legend({"none": True})
        picture.set_x_axis({"label_position": "low"})
        picture.set_y_axis({"num_format": "#,##0;(#,##0)"})
        picture.set_size({"width": WIDTH, "height": HEIGHT * 3 // 2})
        sheet.insert_chart(
            at, 0, picture, {"x_offset": number * (WIDTH + GAP), "description": title, "object_position": 3}
        )


def _bars(table: Table, column: str) -> list[tuple[str, Decimal, Decimal]]:
    """Each bar's label, start and end."""
    index, bars, reached = list(table.columns).index(column), [], Decimal(0)
    for row, style in zip(table.rows, table.styles, strict=True):
        amount = Decimal(str(row[index] or 0))
        if amount or style == "total":
            start = Decimal(0) if style == "total" else reached
            reached = start + amount
            bars.append((str(row[1]), start, reached))
    return bars
