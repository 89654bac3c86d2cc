"""Turns a cell into its one clean spelling, by its field and by the habits of its file."""

import re
from collections.abc import Iterable
from datetime import datetime

from portal.files import spelling
from portal.files.workbooks import Cell, Number, Uncomputed, as_written
from portal.standards import formats
from portal.standards.fields import Field
from portal.standards.iso20022.message import Message

from .places import kind_of

_PRICE_CODES = ("PNDG", "NOAP")  # in place of a figure


def is_per_cent(cell: Cell) -> bool:
    if isinstance(cell, Number):
        without_literal_text = re.sub(r'".*?"|\\.', "", cell.style)
        return "%" in without_literal_text
    return isinstance(cell, str) and cell.endswith("%")


def _letters(its_format: formats.Format, text: str) -> str:
    """The law's own codes. ISO 20022's are taken for them, where they are too long to be mistaken."""
    letters = its_format.letters
    if letters.keys() == {"Y", "N"}:
        return "Y" if spelling.read_flag(text) == "true" else "N"
    known = {code.casefold(): letter for letter, code in letters.items() if len(code) > 3}
    known |= {letter.casefold(): letter for letter in letters}
    words = its_format.split(text) if its_format.separator else [text]
    if not words or any(word.casefold() not in known for word in words):
        raise ValueError(f"Expected one of {', '.join(letters)}.")
    return its_format.separator.join(known[word.casefold()] for word in words)


def _in_its_pattern(its_format: formats.Format, text: str) -> str:
    text = "".join(text.upper().split())
    if not re.fullmatch(its_format.cell, text):
        raise ValueError(f"Expected {its_format.words[0].lower()}{its_format.words[1:]}.")
    return text


def _words(field: Field, cell: Cell, text: str) -> str:
    """A code, an identifier or free text."""
    spelling.expect_all_digits(text)
    if isinstance(cell, datetime):
        raise ValueError(
            f"A spreadsheet has turned this into the date {text}. Format the cell as text and type it again."
        )
    capitals = text.upper()
    if field.several and field.format.codes:
        return " ".join(re.findall(r"[^\s,;|]+", capitals))
    if field.format.is_in_capitals or capitals in field.format.codes or capitals in _PRICE_CODES:
        return capitals
    is_lei = re.fullmatch("[A-Za-z0-9]{18}[0-9]{2}", text) and any("LEI" in form for form in field.format.forms)
    return capitals if is_lei else text


class Speller:
    def __init__(self, message: Message, cells: Iterable[tuple[str, Cell]], *, has_points: bool) -> None:
        """`cells` are all of the file, each with its column's key.

        With `has_points`, a point is the decimal mark unless the file shows otherwise.
        """
        texts: dict[str, set[str]] = {"decimal": set(), "date": set(), "dateTime": set()}
        for key, cell in cells:
            if isinstance(cell, str) and key in message.fields and (kind := kind_of(message, key)) in texts:
                texts[kind].add(cell[:80].rstrip("% "))
        self._message = message
        self._has_points = has_points
        self._day_first = spelling.is_day_first(texts["date"] | texts["dateTime"])
        self._marks = spelling.decimal_marks(texts["decimal"])

    def text_of(self, key: str, cell: Cell) -> str:
        """Raises ValueError with the cause."""
        if isinstance(cell, Uncomputed):
            raise ValueError(f"The cell holds {cell}, not a value.")
        text = as_written(cell)
        field = self._message.fields.get(key)
        if field is None:
            return text.upper() if key.endswith("currency") else text
        if field.format.letters:
            return _letters(field.format, text)
        if field.format.cell:
            text = _in_its_pattern(field.format, text)
        match kind_of(self._message, key):
            case "decimal" if text.upper() not in _PRICE_CODES:
                return self._number(cell, field.format)
            case "date":
                days = text.split(field.format.separator) if field.format.separator else [text]
                return ";".join(str(spelling.read_date(day.strip(), self._day_first)) for day in days)
            case "dateTime":
                return self._moment(cell)
            case "boolean":
                return spelling.read_flag(text)
            case _:
                return _words(field, cell, text)

    def _moment(self, cell: Cell) -> str:
        if isinstance(cell, str) and re.fullmatch(r"[0-9-]{10}T[0-9:.]{8,}Z", cell):
            return cell
        moment = cell if isinstance(cell, datetime) else spelling.read_moment(as_written(cell), self._day_first)
        return f"{moment.replace(tzinfo=None).isoformat()}Z"

    def _number(self, cell: Cell, its_format: formats.Format) -> str:
        if isinstance(cell, Number):
            spelling.expect_all_digits(str(cell))
            if not is_per_cent(cell):
                return f"{cell.value:f}"
            if not its_format.may_be_per_cent:
                raise ValueError("The cell is formatted as a percentage, which this field is not.")
            return f"{cell.value.scaleb(2):f}"  # a spreadsheet keeps 2% as 0.02
        text = as_written(cell)
        if its_format.may_be_per_cent:
            text = text.rstrip("% ")
        return spelling.read_number(text, self._decimal_mark(text, its_format))

    def _decimal_mark(self, text: str, its_format: formats.Format) -> str | None:
        """None if nothing settles it."""
        has_a_comma = "," in text
        if its_format.unit == "%" or its_format is formats.SPREAD:  # never in the thousands
            return "," if has_a_comma else "."
        if self._has_points and not has_a_comma:  # a point, unless some number of the file shows a comma
            return None if "," in self._marks else "."
        if len(self._marks) == 1:
            return next(iter(self._marks))
        return None
