"""Turns a cell into its one clean spelling, by its field and by the habits of its file."""

import re
from collections.abc import Iterable
from datetime import datetime

from portal.files import spelling
from portal.files.workbooks import Cell, Number, Uncomputed, as_written
from portal.standards import formats
from portal.standards.iso20022.message import Message

from .places import kind_of


def is_per_cent(cell: Cell) -> bool:
    if isinstance(cell, Number):
        return "%" in re.sub(r'".*?"|\\.', "", cell.style)
    return isinstance(cell, str) and cell.endswith("%")


def _letters(shape: formats.Format, text: str) -> str:
    """The law's own codes. ISO 20022's are taken for them, where they are too long to be mistaken."""
    known = {code.casefold(): letter for letter, code in shape.letters.items() if len(code) > 3}
    known |= {letter.casefold(): letter for letter in shape.letters}
    if shape.letters.keys() == {"Y", "N"}:
        return "Y" if spelling.read_flag(text) == "true" else "N"
    words = shape.split(text) if shape.separator else [text]
    if not words or any(each.casefold() not in known for each in words):
        raise ValueError(f"Expected one of {', '.join(shape.letters)}.")
    return shape.separator.join(known[each.casefold()] for each in words)


class Speller:
    def __init__(self, message: Message, cells: Iterable[tuple[str, Cell]], *, has_points: bool) -> None:
        """With `has_points`, a point is the decimal mark unless the file shows otherwise."""
        self._message = message
        texts: dict[str, set[str]] = {kind: set() for kind in ("decimal", "date", "dateTime")}
        for key, cell in cells:
            if isinstance(cell, str) and key in message.fields and (kind := kind_of(message, key)) in texts:
                texts[kind].add(cell[:80].rstrip("% "))
        self._day_first = spelling.is_day_first(texts["date"] | texts["dateTime"])
        self._marks, self._has_points = spelling.decimal_marks(texts["decimal"]), has_points

    def text_of(self, key: str, cell: Cell) -> str:
        """Raises ValueError with the cause."""
        if isinstance(cell, Uncomputed):
            raise ValueError(f"The cell holds {cell}, not a value.")
        field, text = self._message.fields.get(key), as_written(cell)
        if field is None:
            return text.upper() if key.endswith("currency") else text
        if field.format.letters:
            return _letters(field.format, text)
        if field.format.cell and not re.fullmatch(field.format.cell, text := "".join(text.upper().split())):
            raise ValueError(f"Expected {field.format.words[0].lower()}{field.format.words[1:]}.")
        match kind_of(self._message, key):
            case "decimal" if text.upper() not in ("PNDG", "NOAP"):
                return self._number(cell, field.format)
            case "date":
                days = text.split(field.format.separator) if field.format.separator else [text]
                return ";".join(str(spelling.read_date(each.strip(), self._day_first)) for each in days)
            case "dateTime":
                return self._moment(cell)
            case "boolean":
                return spelling.read_flag(text)
        spelling.expect_all_digits(text)
        if isinstance(cell, datetime):
            raise ValueError(
                f"A spreadsheet has turned this into the date {text}. Format the cell as text and type it again."
            )
        if field.several and field.format.codes:
            return " ".join(re.findall(r"[^\s,;|]+", text.upper()))
        is_code = text.upper() in (*field.format.codes, "PNDG", "NOAP") or field.format.is_in_capitals
        is_lei = re.fullmatch("[A-Za-z0-9]{18}[0-9]{2}", text) and any("LEI" in form for form in field.format.forms)
        return text.upper() if is_code or is_lei else text

    def _moment(self, cell: Cell) -> str:
        if isinstance(cell, str) and re.fullmatch(r"[0-9-]{10}T[0-9:.]{8,}Z", cell):
            return cell
        moment = cell if isinstance(cell, datetime) else spelling.read_moment(as_written(cell), self._day_first)
        return f"{moment.replace(tzinfo=None).isoformat()}Z"

    def _number(self, cell: Cell, shape: formats.Format) -> str:
        if isinstance(cell, Number):
            spelling.expect_all_digits(str(cell))
            if is_per_cent(cell) and not shape.may_be_per_cent:
                raise ValueError("The cell is formatted as a percentage, which this field is not.")
            return f"{cell.value.scaleb(2 * is_per_cent(cell)):f}"
        text = as_written(cell).rstrip("% ") if shape.may_be_per_cent else as_written(cell)
        if shape.unit == "%" or shape is formats.SPREAD:  # never in the thousands
            mark = "," if "," in text else "."
        elif len(self._marks) == 1 and not (self._has_points and "," in self._marks and "," not in text):
            (mark,) = self._marks
        else:
            mark = "." if self._has_points and not self._marks and "," not in text else ""
        return spelling.read_number(text, mark)
