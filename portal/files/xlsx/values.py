"""Turns what a workbook stores for a cell into its value."""

import math
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from lxml import etree
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from portal.files.rows import NEVER_CALCULATED, Cell, Moment, Number, Uncomputed

from .package import is_true, local_name
from .strings import SharedStrings, text_in, unescaped

_LONGEST_FORMAT = 255  # as in Excel
_LONGEST_NUMBER = 400
_ASIAN_DATES = (*range(27, 37), *range(50, 59), *range(71, 82))  # ECMA-376, Part 1, 18.8.30


class Style(NamedTuple):
    number_format: str
    is_a_date: bool
    is_a_duration: bool


def _style(number_format: str) -> Style:
    code = number_format[:_LONGEST_FORMAT]
    return Style(code, is_a_date=is_date_format(code), is_a_duration=is_timedelta_format(code))


_GENERAL = _style("General")
# A built-in format shows the currency of whoever opens the workbook, so its dollar sign says nothing.
_BUILT_IN = {str(number): _style(code.replace('"$"', "")) for number, code in BUILTIN_FORMATS.items()}
_BUILT_IN |= {str(number): _style("yyyy-mm-dd") for number in _ASIAN_DATES}


def styles_in(elements: Iterable[etree._Element]) -> list[Style]:
    """From the `numFmt` and `xf` elements. Fonts, fills and borders are never looked at."""
    by_format = dict(_BUILT_IN)
    styles = []
    for element in elements:
        format_number = element.get("numFmtId", "0")
        listed_in = local_name(element.getparent())
        if listed_in == "numFmts":
            by_format[format_number] = _style(element.get("formatCode", ""))
        elif listed_in == "cellXfs":
            styles.append(by_format.get(format_number, _GENERAL))
    return styles


class Values:
    def __init__(
        self, strings: SharedStrings, styles: list[Style], *, counts_from_1904: bool, awaits_calculation: bool
    ) -> None:
        """A workbook `awaits_calculation` if it asks whoever opens it to work out its formulae."""
        self._strings = strings
        self._styles = styles
        self._epoch = MAC_EPOCH if counts_from_1904 else WINDOWS_EPOCH
        self._awaits_calculation = awaits_calculation
        self._remembered_number = lru_cache(maxsize=4096)(self._number)  # most dates and many figures come again

    def of(self, cell: etree._Element) -> Cell:
        """Raises ValueError or IndexError if the cell is damaged."""
        stored = None
        has_a_formula = False
        for child in cell:
            tag = str(child.tag)
            if tag.endswith("v"):
                stored = child.text or ""
            elif tag.endswith("f"):
                has_a_formula = True
            elif tag.endswith("is"):
                return text_in(child)
        kind = cell.get("t")
        if has_a_formula and self._has_no_result(stored, kind):
            return NEVER_CALCULATED
        if not stored:
            return ""
        match kind:
            case "s":
                return self._strings[int(stored)]
            case "str" | "inlineStr":
                return unescaped(stored)
            case "b":
                return is_true(stored.strip().lower())
            case "e":
                return Uncomputed(stored)
            case "d":
                return _iso_moment(stored.strip(), self._style_of(cell))
            case _ if len(stored) > _LONGEST_NUMBER:
                return stored
            case _:
                return self._remembered_number(stored, self._style_of(cell), is_calculated=has_a_formula)

    def _has_no_result(self, stored: str | None, kind: str | None) -> bool:
        if not stored:
            return stored is None or kind != "str"  # a result may be empty text
        # A program that cannot calculate stores 0.
        return self._awaits_calculation and stored in ("0", "0.0")

    def _style_of(self, cell: etree._Element) -> Style:
        if not self._styles:
            return _GENERAL
        return self._styles[int(cell.get("s") or 0)]

    def _number(self, stored: str, style: Style, *, is_calculated: bool) -> Cell:
        try:
            figure = float(stored)
        except ValueError:  # text that its writer has not marked as such
            return stored
        if not math.isfinite(figure):
            return Uncomputed(stored)
        value = Decimal(f"{figure:.15g}").normalize()
        number = Number(value, style.number_format, is_calculated)
        if not style.is_a_date or figure < 0:
            return number
        try:
            moment = from_excel(figure, self._epoch, timedelta=style.is_a_duration)
        except OverflowError:  # after the year 9999
            return number
        if isinstance(moment, datetime):
            return Moment(moment, style.number_format, serial=value)
        return str(moment)  # a time of day, or a duration


def _iso_moment(stored: str, style: Style) -> Cell:
    try:
        return Moment(datetime.fromisoformat(stored), style.number_format, serial=None)
    except ValueError:  # a time of day, or a duration
        return stored
