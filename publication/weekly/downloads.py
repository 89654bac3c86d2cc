"""Article 7(3): the table as CSV, XLSX and JSON."""

import io
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

import orjson

from portal.files.tables import csv_lines
from portal.web import pages
from publication.models import Edition

from .annex import HEADINGS

TYPES = {extension: pages.TYPES[extension] for extension in ("csv", "xlsx", "json")}
Row = tuple[Any, ...]  # its edition, then its criteria and values
MADE_UP = "The exchange rates are made up for a demonstration. They are not the ECB's."
_BYTE_ORDER_MARK = "\ufeff"
_COLUMN = {name: position for position, name in enumerate(HEADINGS)}
_NUMBER_FORMATS = {"lent": "#,##0.00", "transactions": "#,##0", "collateral": "#,##0.00"}


def about(edition: Edition) -> dict[str, Any]:
    return {
        "date": edition.friday,
        "version": edition.version,
        "published_at": edition.published_at,
        "currency": edition.currency,
        "reasons": edition.reasons,
        "disclosures": edition.disclosures,
        "rates_date": edition.rates_day,
        "has_made_up_rates": edition.has_made_up_rates,
    }


def written(extension: str, editions: Sequence[Edition], rows: Iterable[Row], *, is_series: bool = False) -> bytes:
    """A series has a last column with each row's version."""
    headings = dict(HEADINGS)
    if is_series:
        headings["version"] = "Version"
    lines = (_cells(row, with_version=is_series) for row in rows)
    if extension == "json":
        whole = {
            "editions": [about(edition) for edition in editions],
            "columns": headings,
            "rows": [_with_decimal_strings(dict(zip(headings, cells, strict=True))) for cells in lines],
        }
        return orjson.dumps(whole, default=_number, option=orjson.OPT_UTC_Z)
    if extension == "xlsx":
        return _workbook(editions, list(headings.values()), lines)
    text = "".join(csv_lines([headings.values(), *lines])).removeprefix(_BYTE_ORDER_MARK)
    if not text.isascii():  # only then does Excel need the mark
        text = _BYTE_ORDER_MARK + text
    return text.encode()


def _cells(row: Row, *, with_version: bool) -> list[Any]:
    edition, *criteria_and_values = row
    cells = [f"{edition.friday:%Y%m%d}", edition.repository, *criteria_and_values]
    if with_version:
        cells.append(edition.version)
    return cells


def _with_decimal_strings(row: dict[str, Any]) -> dict[str, Any]:
    """Most clients read the JSON numbers `lent` and `collateral` as floats."""
    return row | {"amount_lent": f"{row['lent']:f}", "collateral_value": f"{row['collateral']:f}"}


def _number(amount: Decimal) -> orjson.Fragment:
    return orjson.Fragment(f"{amount:f}")  # to the cent, which a float is not


def _workbook(editions: Sequence[Edition], headings: list[str], rows: Iterator[list[Any]]) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(file, options) as book:
        if editions:  # so that the same table gives the same bytes
            published_at = max(edition.published_at for edition in editions)
            book.set_properties({"created": published_at.replace(tzinfo=None)})
        sheet = book.add_worksheet("Aggregates")
        sheet.set_column(_COLUMN["date"], _COLUMN["index"], width=16)
        sheet.set_column(_COLUMN["reconciliation"], _COLUMN["type"], width=52)
        for name, number_format in _NUMBER_FORMATS.items():
            style = book.add_format({"num_format": number_format})
            sheet.set_column(_COLUMN[name], _COLUMN[name], width=22, cell_format=style)
        sheet.write_row(0, 0, headings, book.add_format({"bold": True, "text_wrap": True, "valign": "top"}))
        sheet.freeze_panes(1, 0)
        line = 0
        for line, row in enumerate(rows, 1):
            sheet.write_row(line, 0, row)
        sheet.autofilter(0, 0, line, len(headings) - 1)
        book.add_worksheet("Notes").write_column(0, 0, list(_notes(editions)))
    return file.getvalue()


def _notes(editions: Sequence[Edition]) -> Iterator[str]:
    for edition in editions:
        yield f"{edition}. Amounts are in {edition.currency}, at the rates of {edition.rates_day}."
        if edition.has_made_up_rates:
            yield MADE_UP
        yield from edition.reasons
        yield from edition.disclosures
