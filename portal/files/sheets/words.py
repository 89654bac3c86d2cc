"""Spells the cell of a field that holds a code, an identifier or free text."""

import re

from portal.files.rows import Cell, Moment, Number, words_of
from portal.files.spelling import expect_all_digits, read_flag
from portal.files.spelling.signs import currencies_of, hundredth_of
from portal.standards import formats
from portal.standards.fields import Field
from portal.standards.formats import Format
from portal.standards.identifiers import LEI_SHAPE, is_isin, is_lei

from .blanks import is_a_stand_in, is_null, visible
from .habits import Habits
from .spelt import Spelt
from .troubles import Flaw

PRICE_CODES = ("PNDG", "NOAP")  # in place of a figure
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_OF_A_WRONG_ENCODING = re.compile("[\x7f-\x9f\ufffd]")
_YEAR_AS_A_NUMBER = re.compile(r"'?([12])[\s.,']?([0-9]{3})(?:[.,]0+|0*[eE]\+?0?3)?")
_IF_MEANT = "Empty the cell, or put an apostrophe before the text if it is meant."
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # the full-width forms of ASCII


def in_plain_characters(text: str) -> str:
    """For anything but free text."""
    return text if text.isascii() else visible(text).translate(_NARROW)


def without_controls(text: str) -> Spelt:
    control = _NOT_IN_XML.search(text)
    if not control:
        return Spelt(text)
    remark = (
        f"The cell has the control character U+{ord(control[0]):04X}, which XML cannot hold. It is read as a space."
        " Remove it at its source."
    )
    return Spelt(_NOT_IN_XML.sub(" ", text).strip(), remark)


def spell_letters(its_format: Format, text: str) -> str:
    """The law's own codes. ISO 20022's are taken for them, where they are too long to be mistaken."""
    letters = its_format.letters
    if letters.keys() == {"Y", "N"}:
        return "Y" if read_flag(text) == "true" else "N"
    known = {code.casefold(): letter for letter, code in letters.items() if len(code) > 3}
    known |= {letter.casefold(): letter for letter in letters}
    words = its_format.split(text) if its_format.separator else [text]
    if not words or any(word.casefold() not in known for word in words):
        raise ValueError(f"Expected one of {', '.join(letters)}.")
    return its_format.separator.join(known[word.casefold()] for word in words)


def in_its_pattern(its_format: Format, text: str) -> str:
    text = "".join(text.upper().split())
    if not re.fullmatch(its_format.cell, text):
        raise ValueError(f"Expected {its_format.words[0].lower()}{its_format.words[1:]}.")
    return text


def expect_whole_units(code: str) -> None:
    if currency := hundredth_of(code):
        raise ValueError(
            f"“{code}” stands for hundredths of {currency}, as pence do, so the figure beside it could be 100 times"
            f" too high. Write {currency}, and divide the figure by 100 if it is in hundredths."
        )


def spell_currency(text: str) -> str:
    """A sign will do for the code, if it stands for only one."""
    codes = currencies_of(text)
    if len(codes) > 1:
        raise ValueError(f"“{text}” could be {codes[0]} or {codes[1]}. Write the currency's code.")
    return codes[0] if codes else text.upper()


def _is_free_text(its_format: Format) -> bool:
    is_a_code = its_format.is_in_capitals or "LEI" in its_format.words
    return its_format.words.endswith(" characters") and not is_a_code


def spell_words(field: Field | None, cell: Cell, text: str, habits: Habits) -> Spelt:
    """With no field, it is a report's id. Raises ValueError with the cause."""
    if field and field.format is formats.YEAR and (year := _YEAR_AS_A_NUMBER.fullmatch(text)):
        return Spelt(year[1] + year[2])
    if isinstance(cell, Number) and any(map(str.isalnum, words_of(cell.style))):
        raise ValueError(
            f"The cell could be {text}, which it holds, or that with “{words_of(cell.style)}”, which only its"
            " format shows. Format the cell as text and type all of it."
        )
    try:
        expect_all_digits(text)
    except ValueError as error:
        if field:
            raise
        return Spelt(text, str(error))  # an id is the firm's own, and no reason to reject a report
    if field and isinstance(cell, Moment):
        raise ValueError(
            f"A spreadsheet has turned this into the date {text}. Format the cell as text and type it again."
        )
    if field and text.upper() in field.format.codes:
        return Spelt(text.upper())
    is_free = field is None or _is_free_text(field.format)
    if is_null(text) or is_a_stand_in(text):
        if is_null(text) or not is_free:
            raise ValueError(f"“{text}” could be that very text, or stand for an empty cell. {_IF_MEANT}")
        return Spelt(text, f"It is read as that very text, although it may stand for an empty cell. {_IF_MEANT}")
    if field and not is_free:
        text = _as_a_code(field, in_plain_characters(text))
    return with_its_encoding_in_doubt(text, habits)


def with_its_encoding_in_doubt(text: str, habits: Habits) -> Spelt:
    if habits.legacy_encoding and not text.isascii():
        remark = (
            f"The file is not in Unicode, and was read as {habits.legacy_encoding}. If this is not what you wrote,"
            " save the file as CSV UTF-8."
        )
        return Spelt(text, remark, Flaw.ENCODING)
    if odd := _OF_A_WRONG_ENCODING.search(text):
        remark = (
            f"The cell has the character U+{ord(odd[0]):04X}, which is left when a text has been read in the wrong"
            " encoding. Export it again in UTF-8."
        )
        return Spelt(text, remark, Flaw.ENCODING)
    return Spelt(text)


def _as_a_code(field: Field, text: str) -> str:
    its_format = field.format
    capitals = text.upper()
    if field.several and its_format.codes:
        return " ".join(re.findall(r"[^\s,;|]+", capitals))
    joined = re.sub(r"[\s-]", "", capitals)  # check digits that agree leave no doubt
    if any("LEI" in form for form in its_format.forms):
        may_be_a_client_code = any("Ntrl" in form for form in its_format.forms)
        if is_lei(joined) or (LEI_SHAPE.fullmatch(capitals) and not may_be_a_client_code):
            return joined
    if "ISIN" in its_format.words and not field.several and is_isin(joined):
        return joined
    return capitals if its_format.is_in_capitals or capitals in its_format.codes else text
