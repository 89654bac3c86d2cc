"""Turns a cell into its one clean spelling, by its field and by the habits of its file."""

import re
import unicodedata
from functools import cache

from portal.files.rows import Cell, as_written
from portal.files.spelling import read_flag
from portal.standards import formats
from portal.standards.iso20022.message import Message

from . import words
from .blanks import expect_a_value, is_null, trimmed
from .figures import plain_figures, spell_figure
from .habits import Habits
from .marks import MARK, unmarked
from .moments import AS_IN_XML, spell_date, spell_timestamp
from .places import kind_of
from .spelt import Spelt

_SEPARATE_ACCENT = re.compile("[\u0300-\u036f]")  # as macOS writes one
_TEXT_AS_A_FORMULA = re.compile(r'="((?:[^"]|"")*)"')  # with which an exporter keeps the zeros of 0042
_CAPITALS_AND_DIGITS = re.compile("[A-Z]*[0-9][A-Z0-9]*")  # with a digit, it is no word for an empty cell


def spelt(message: Message, key: str, text: str) -> str:
    """One value with no file around it. Raises ValueError with the cause."""
    return spell(message, key, text, Habits()).text


def text_in(cell: Cell, habits: Habits) -> str:
    """As its writer meant it, before anything is known of its field."""
    if type(cell) is not str:
        return as_written(cell)
    text = trimmed(cell)
    if not text.isascii() and _SEPARATE_ACCENT.search(text):
        text = unicodedata.normalize("NFC", text)
    if not habits.is_a_workbook and (formula := _TEXT_AS_A_FORMULA.fullmatch(text)):
        return trimmed(formula[1].replace('""', '"'))
    return text


def is_a_currency(message: Message, key: str) -> bool:
    field = message.fields.get(key)
    return field.format is formats.CURRENCY if field else key.endswith("currency")


def spell(message: Message, key: str, cell: Cell, habits: Habits, *, is_a_copy: bool = False) -> Spelt:
    """`is_a_copy` says that the cell is first of all another field's. Raises ValueError with the cause."""
    field = message.fields.get(key)
    kind = kind_of(message, key) if field else "string"
    if type(cell) is str and (exact := _exact(cell, kind, habits)):
        return exact

    text = text_in(cell, habits)
    expect_a_value(cell, text)
    cleaned = words.without_controls(text)
    text = cleaned.text
    if kind != "string":
        text = words.in_plain_characters(text).removeprefix(MARK)
    if not text or (is_null(text) and habits.writes_null):
        return cleaned._replace(text="")
    result = _by_its_kind(message, key, text if isinstance(cell, str) else cell, habits, is_a_copy=is_a_copy)
    return result._replace(remark=cleaned.remark, flaw=cleaned.flaw) if cleaned.remark else result


@cache
def clean_spelling(message: Message, key: str) -> re.Pattern[str] | None:
    """Texts that `spell` would leave as they are, in any file. It is for the kinds of value that seldom recur."""
    field = message.fields.get(key)
    if is_a_currency(message, key) or (field and (field.format.letters or field.format.cell)):
        return None
    match kind_of(message, key) if field else "string":
        case "decimal":
            return plain_figures(message, key)
        case "dateTime":
            return AS_IN_XML
        case "string" if not field or field.format is not formats.YEAR:
            return _CAPITALS_AND_DIGITS
    return None


def _exact(cell: str, kind: str, habits: Habits) -> Spelt | None:
    """A marked text, or a marked number with a point."""
    text = unmarked(cell)
    if text is None:
        return None
    if kind == "decimal":
        return Spelt(text) if formats.shortest(text) else None
    if kind != "string":
        return None
    cleaned = words.without_controls(text)
    return cleaned if cleaned.remark else words.with_its_encoding_in_doubt(text, habits)


def _by_its_kind(message: Message, key: str, cell: Cell, habits: Habits, *, is_a_copy: bool) -> Spelt:
    text = as_written(cell)
    field = message.fields.get(key)
    if is_a_currency(message, key):
        words.expect_whole_units(text)
        return Spelt(words.spell_currency(words.in_plain_characters(text)))
    if field is None:
        return words.spell_words(None, cell, text, habits)
    its_format = field.format
    if its_format.letters:
        return Spelt(words.spell_letters(its_format, text))
    if its_format.cell:
        text = words.in_its_pattern(its_format, text)
    match kind_of(message, key):
        case "decimal" if text.upper() in words.PRICE_CODES:
            return Spelt(text.upper())
        case "decimal":
            return spell_figure(message, key, cell, habits)
        case "date" if its_format.separator and its_format.separator in text:
            days = [spell_date(day.strip(), habits) for day in text.split(its_format.separator)]
            remarks = [day.remark for day in days if day.remark]
            return Spelt(its_format.separator.join(day.text for day in days), remarks[0] if remarks else "")
        case "date":
            return spell_date(cell, habits, may_have_a_time=is_a_copy)
        case "dateTime":
            return spell_timestamp(cell, habits)
        case "boolean":
            return Spelt(read_flag(text))
        case _:
            return words.spell_words(field, cell, text, habits)
