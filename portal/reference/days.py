"""The dates of a publisher's table, also after a spreadsheet has saved them in its own spelling."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import cached_property
from typing import TypeVar

from portal.files import spelling
from portal.files.tables import BadFile, Table

_Read = TypeVar("_Read", date, datetime)


class Days:
    def __init__(self, table: Table, columns: Sequence[str]) -> None:
        self._table = table
        self._columns = columns

    def day(self, column: str, text: str) -> date:
        # pandas saves 20250127 as 20250127.0 if its column has gaps.
        return self._read(spelling.read_date, column, text.removesuffix(".0"))

    def moment(self, column: str, text: str) -> datetime:
        return self._read(spelling.read_moment, column, text)

    def _read(self, read: Callable[[str, bool | None], _Read], column: str, text: str) -> _Read:
        with suppress(ValueError):
            return read(text, None)
        day_first = self._is_day_first
        try:
            return read(text, day_first)
        except ValueError as error:
            raise BadFile(f"{column}: {error}", self._table.line) from None

    @cached_property
    def _is_day_first(self) -> bool | None:
        """It takes another reading of the table, so it is asked only of a date that does not speak for itself."""
        line = self._table.line
        order = spelling.is_day_first(row[column] for row in self._table for column in self._columns)
        self._table.line = line
        return order
