"""Writes the Parquet tables a group of rows at a time. Import it late: pyarrow is slow to load."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import IO, Self

import pyarrow as pa
from pyarrow import parquet

from portal.entities.gate import Viewer
from portal.files.tables import csv_lines

from .columns import Column
from .tables import LAYOUTS, Row

ROWS_AT_ONCE = 10_000


class _Table:
    def __init__(self, file: IO[bytes], columns: Sequence[Column], about: Mapping[str, str]) -> None:
        self._schema = pa.schema([column.in_arrow() for column in columns], metadata=about)
        self._writer = parquet.ParquetWriter(file, self._schema, compression="zstd")
        self._rows: list[Row] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        with self._writer:
            if self._rows and not error:
                self._flush()

    def add(self, row: Row) -> None:
        self._rows.append(row)
        if len(self._rows) == ROWS_AT_ONCE:
            self._flush()

    def _flush(self) -> None:
        self._writer.write_table(pa.Table.from_pylist(self._rows, self._schema))
        self._rows.clear()


def write_tables(kind: str, viewer: Viewer, day: date, *, main: IO[bytes], collateral: IO[bytes]) -> Iterator[None]:
    """It pauses after each SFT or report, so that the caller can pass on what has been written."""
    layout = LAYOUTS[kind]
    about = {"kind": kind, "for": " ".join(viewer.leis), "date": str(day)}
    with (
        _Table(main, layout.columns, about) as rows,
        _Table(collateral, layout.collateral_columns, about) as components,
    ):
        for entry in layout.entries(viewer, day):
            if entry.row:
                rows.add(entry.row)
            for component in entry.components:
                components.add(component)
            yield


def dictionary(kind: str, *, main_name: str, collateral_name: str) -> bytes:
    """A CSV with a row for each column of the two files."""
    layout = LAYOUTS[kind]
    rows = [["file", "column", "field", "type", "meaning", "codes"]]
    for name, columns in ((main_name, layout.columns), (collateral_name, layout.collateral_columns)):
        for column in columns:
            its_type = f"list of {', '.join(part.name for part in column.parts)}" if column.parts else str(column.type)
            rows.append([name, column.name, column.field, its_type, column.meaning, column.codes])
    return "".join(csv_lines(rows)).encode()
