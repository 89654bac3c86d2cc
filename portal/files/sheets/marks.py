"""The apostrophe that marks a cell as exact text, as in '0042: when we write one, and when we take one off."""

import re
from functools import lru_cache

from portal.standards.identifiers import is_lei

MARK = "'"
TO_FIX = "#FIX"  # starts a cell that could not be read, and that must not be read until someone has looked at it
_remembered = lru_cache(maxsize=4096)  # the same few codes, LEIs and days fill most of a sheet
_LENGTH_OF_AN_LEI = 20
_MOST_DIGITS = 15  # that a spreadsheet keeps of a number
_NUMBER = r"[($€£]* [.,]? \d [\d.,\s]* (?: e[+-]?\d+ )? [)%$€£-]*"
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"

_PLAIN_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_LIKE_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")
_SHORT_INTEGER = re.compile(r"0|[1-9][0-9]{0,10}")  # Excel shows a longer one as 1.23457E+11
_RUN_AS_A_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r']")
_CHANGED_BY_A_SPREADSHEET = re.compile(
    rf"""
      {_NUMBER}
    | (?: \d+\s )? \d{{1,4}} [-/] (?: \d{{1,2}} | \d{{4}} ) (?: [-/T\s] [\d:.T\s]+ )?   # a date or a fraction
    | \d{{0,4}} [-/\s]? {_MONTH} [-/\s]? \d{{1,4}} | \d{{1,4}} [-/\s]? {_MONTH}
    | \d+ : [\d:.]+ (?: \s?[ap]m )?
    | true | false
    """,
    re.VERBOSE | re.IGNORECASE,
)
_CHANGED_BY_OUR_READER = re.compile(
    r"""
      ^ [\s\u200b\ufeff] | [\s\u200b\ufeff] \Z | [\x00-\x1f\x7f-\x9f\u0300-\u036f]
    | ^ (?: \# | Err: | -\Z | =" | <r> )   # the last is what older versions of XlsxWriter take for markup
    | ^ \W? (?: null | nil | none | nan | nat | n/a | \\n | undefined ) \W? \Z
    | ^ -? \d [\d.,]* e[+-]\d+ \Z
    """,
    re.VERBOSE | re.IGNORECASE,
)


def unmarked(cell: str) -> str | None:
    """The exact text of a marked cell. None for any other, such as 's-Hertogenbosch."""
    if cell.startswith(MARK) and _needs_a_mark_in_csv(cell[1:]):
        return cell[1:]
    return None


def _is_changed_by_our_reader(text: str) -> bool:
    if _CHANGED_BY_OUR_READER.search(text):
        return True
    if len(text) < _LENGTH_OF_AN_LEI or (text.isalnum() and text.isupper()):
        return False
    return is_lei(re.sub(r"[\s-]", "", text).upper())


def _needs_a_mark_in_csv(text: str) -> bool:
    if _RUN_AS_A_FORMULA.match(text) or _is_changed_by_our_reader(text):
        return True
    return bool(_CHANGED_BY_A_SPREADSHEET.fullmatch(text)) and not _SHORT_INTEGER.fullmatch(text)


@_remembered
def text_for_csv(text: str) -> str:
    """A code, an identifier or free text, of which every character counts."""
    return MARK + text if _needs_a_mark_in_csv(text) else text


@_remembered
def value_for_csv(text: str) -> str:
    """A number, a date or a flag, which a spreadsheet may spell in its own way."""
    if _PLAIN_NUMBER.fullmatch(text):
        digits = text.replace(".", "").lstrip("-0")
        return MARK + text if len(digits) > _MOST_DIGITS else text
    return MARK + text if _RUN_AS_A_FORMULA.match(text) else text


def is_like_a_number(text: str) -> bool:
    return bool(re.fullmatch(rf"[-+]? {_NUMBER}", text, re.VERBOSE | re.IGNORECASE))


def unambiguous(amount: str) -> str:
    """With a fourth decimal, nobody can take the point of 250.000 for a thousands separator."""
    return f"{amount}0" if _LIKE_THOUSANDS.fullmatch(amount) else amount


@_remembered
def text_for_a_workbook(text: str) -> str:
    """Its cells are typed as text, so only our own reader could take one for something else."""
    return MARK + text if _is_changed_by_our_reader(text) or unmarked(text) is not None else text
