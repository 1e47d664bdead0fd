"""A DataFrame as a grid. Its rows are numbered as they would be once saved, the first as row 2."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from itertools import islice

import numpy
import pandas

from ledger.intake import limits
from ledger.intake.files.grids import Grid, NumberCell, Row, cell


def _cell(value: object) -> str:
    if isinstance(value, numpy.float32 | numpy.float16):
        return NumberCell(value)  # widening it to a double would add digits
    if isinstance(value, numpy.datetime64):
        return str(value)
    return cell(value.item() if isinstance(value, numpy.generic) else value)


class DataFrameGrid(Grid):
    typed = True

    def __init__(self, frame: pandas.DataFrame, name: str) -> None:
        self.name = name
        named = [level for level in frame.index.names if level is not None and level not in frame.columns]
        self._frame = frame.reset_index(named) if named else frame

    def head(self) -> list[Row]:
        return [[str(label) for label in self._frame.columns]]

    def sample(self, skip: int) -> list[Row]:
        return list(islice(self.rows(), skip, limits.TITLE_ROWS))

    def rows(self) -> Iterator[Row]:
        yield from self.head()
        for start in range(0, len(self._frame), limits.CHUNK_ROWS):
            columns = []
            for _, series in self._frame.iloc[start : start + limits.CHUNK_ROWS].items():
                narrow = str(series.dtype).lower() in ("float32", "float16")
                values = list(series.array) if narrow else series.tolist()
                blanks = series.isna().tolist()
                columns.append(["" if blank else _cell(value) for value, blank in zip(values, blanks, strict=True)])
            yield from zip(*columns, strict=True)

    def digest(self) -> str:
        digest = hashlib.sha256()
        for row in self.rows():
            digest.update(ascii(tuple(row)).encode())
        return digest.hexdigest()
