"""What a title, a heading or a row of units says of the values below it, where that would change them."""

import re
from collections.abc import Sequence

from portal.files.rows import Row, as_written
from portal.files.spelling.signs import currencies_of
from portal.standards.formats import SPREAD
from portal.standards.refusal import Reason, Refused

from .asides import has_an_identifier
from .layout import Layout
from .places import kind_of

_MOST_CELLS_OF_A_TITLE = 6  # which may name the firm by its LEI
_SCALE = re.compile(
    r"\b(?:thousands?|millions?|billions?|tsd|mio|mln|mn|bn|pence|[kmt](?:eur|usd|gbp))\b|(?<![0-9.,])000s?\b"
    r"|[(\[](?:[€$£]|eur|usd|gbp)? ?(?:k|mm?)[€$£]?[)\]]",
    re.IGNORECASE,
)
_BASIS_POINTS = re.compile(r"\b(?:bps?|basis points)\b", re.IGNORECASE)
_PER_CENT = re.compile(r"%|\b(?:pct|per ?cent)\b", re.IGNORECASE)
_ZONE = re.compile(r"\b(?:[CEW]ES?T|MES?Z|BST|E[SD]T|local)\b|\b(?:UTC|GMT) ?[+-]0?[1-9]", re.IGNORECASE)
# Only codes that are no word, as ALL and TOP are.
_CURRENCY = re.compile(r"\b(?:EUR|USD|GBP|CHF|JPY|SEK|DKK|NOK|PLN|CZK|HUF|CAD|AUD|HKD|CNY|SGD)\b|[€£]", re.IGNORECASE)
_SCALE_IN_A_TITLE = re.compile(
    r"\b(?:in|en) (?:(?:[A-Z]{3}|[€$£]) ?)?"
    r"(?:thousands|millions|milliers|tausend|tsd|mio|[km](?:eur|usd)|teur|'?000s?)\b",
    re.IGNORECASE,
)


def expect_only_a_title(row: Row, headings: Sequence[str]) -> None:
    """Of a row above the header. Raises Refused if it has a report, or would change the amounts below."""
    texts = [text for cell in row.cells if (text := as_written(cell).strip())]
    if has_an_identifier(texts) and len(texts) > max(len(headings) / 2, _MOST_CELLS_OF_A_TITLE):
        cause = f"Row {row.number} looks like a report, but is above the header, as it may be after sorting"
        raise Refused(Reason.SHEET, f"{cause}. Move it below the header, or delete it.")
    if scale := _SCALE_IN_A_TITLE.search(" ".join(texts)):
        cause = f"Row {row.number} says “{scale[0]}”, but amounts are reported in whole units"
        raise Refused(Reason.SHEET, f"{cause}. Convert the values, and take those words out.")


def currency_in(layout: Layout, key: str, caption: str) -> str:
    """The one that the caption of an amount names, as “Market value (USD)” does, or ""."""
    if key not in layout.message.fields or kind_of(layout.message, key) != "decimal":
        return ""
    named = {code for sign in _CURRENCY.findall(caption.replace("_", " ")) for code in currencies_of(sign)}
    return named.pop() if len(named) == 1 else ""


def expect_the_usual_unit(layout: Layout, key: str, caption: str, row: int) -> None:
    """Raises Refused, since every report would be wrong."""
    field = layout.message.fields.get(key)
    if field is None or kind_of(layout.message, key) != "decimal" or f"{key} unit" in layout.keys:
        return
    words = caption.replace("_", " ")
    if field.format is SPREAD:
        other = _PER_CENT.search(words)
        usual = "basis points"
    elif field.format.unit == "%":
        other = _BASIS_POINTS.search(words)
        usual = "per cent"
    else:
        other = _SCALE.search(words)
        usual = "whole units"
    if other:
        cause = f"“{caption[:80]}” says that the column is in “{other[0]}”, but {field} is in {usual}"
        cure = "Convert the values, and take those words out."
        raise Refused(Reason.SHEET, f"Row {row}, column {layout.letter_of(key)}: {cause}. {cure}")


def remark_on_its_zone(layout: Layout, key: str, caption: str) -> str:
    """Or "", unless the caption of a timestamp names a zone other than UTC, and its times are read as UTC."""
    is_a_timestamp = key in layout.message.fields and kind_of(layout.message, key) == "dateTime"
    zone = _ZONE.search(caption.replace("_", " ")) if is_a_timestamp else None
    if not zone or layout.time_zone not in (None, "UTC"):
        return ""
    return (
        f"The column is headed “{zone[0]}”, but a time with no zone of its own is read as UTC, here and below."
        " Give each time in UTC or with its offset, or state the time zone in a column map."
    )
