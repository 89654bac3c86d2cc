"""The columns that the tables of reported data share."""

from decimal import Decimal
from typing import Any

from portal.web.tables import Column, NumberColumn, Table
from submissions.reading.markup import in_words, money


class CodeInWordsColumn(Column):
    def render(self, value: str, record: Any, table: Table) -> str:
        return in_words(value)


class AmountColumn(NumberColumn):
    """A state's amount, with its currency."""

    def render(self, value: Decimal | None, record: Any, table: Table) -> str:
        return f"{money(value)} {record.currency}"
