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

TYPES = {each: pages.TYPES[each] for each in ("csv", "xlsx", "json")}
Row = tuple[Any, ...]  # its edition, then its criteria and values
MADE_UP = "The exchange rates are made up for a demonstration. They are not the ECB's."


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
    headings = HEADINGS | ({"version": "Version"} if is_series else {})
    cells = (
        [f"{edition.friday:%Y%m%d}", edition.repository, *rest, *[edition.version] * is_series]
        for edition, *rest in rows
    )
    if extension == "json":
        whole = {
            "editions": [about(each) for each in editions],
            "columns": headings,
            "rows": [dict(zip(headings, row, strict=True)) for row in cells],
        }
        return orjson.dumps(whole, default=_number, option=orjson.OPT_UTC_Z)
    if extension == "xlsx":
        return _workbook(editions, list(headings.values()), cells)
    text = "".join(csv_lines([headings.values(), *cells]))
    return (text[1:] if text[1:].isascii() else text).encode()  # a byte-order mark only where Excel needs one


def _number(amount: Decimal) -> orjson.Fragment:
    return orjson.Fragment(f"{amount:f}")  # to the cent, which a float is not


def _workbook(editions: Sequence[Edition], headings: list[str], rows: Iterator[list[Any]]) -> bytes:
    import xlsxwriter

    held = io.BytesIO()
    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(held, options) as book:
        if editions:  # so that the same table gives the same bytes
            book.set_properties({"created": max(each.published_at for each in editions).replace(tzinfo=None)})
        sheet, notes = book.add_worksheet("Aggregates"), book.add_worksheet("Notes")
        sheet.set_column(0, 10, 16)
        sheet.set_column(6, 7, 52)
        for column, style in enumerate(("#,##0.00", "#,##0", "#,##0.00"), 11):
            sheet.set_column(column, column, 22, book.add_format({"num_format": style}))
        sheet.write_row(0, 0, headings, book.add_format({"bold": True, "text_wrap": True, "valign": "top"}))
        sheet.freeze_panes(1, 0)
        line = 0
        for line, row in enumerate(rows, 1):
            sheet.write_row(line, 0, row)
        sheet.autofilter(0, 0, line, len(headings) - 1)
        said = []
        for each in editions:
            said += [
                f"{each}. Amounts are in {each.currency}, at the rates of {each.rates_day}.",
                *[MADE_UP] * each.has_made_up_rates,
            ]
            said += each.reasons + each.disclosures
        notes.write_column(0, 0, said)
    return held.getvalue()
