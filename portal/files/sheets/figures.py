"""Spells the cell of a field that holds a number."""

import re
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cache

from portal.files.rows import Cell, Moment, Number, as_written, symbols_of, words_of
from portal.files.spelling import expect_all_digits, read_number
from portal.files.spelling.numbers import readings_of
from portal.files.spelling.signs import BASIS_POINTS, PER_CENT, figure_in, hundredth_of, sign_printed_by, unit_of
from portal.standards import formats
from portal.standards.formats import Format, Size
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.shapes import Leaf

from .habits import Habits, is_never_in_the_thousands
from .places import steps_of
from .spelt import Spelt

_PLAIN = re.compile(r"-?[0-9]{1,18}(?:\.[0-9]{1,2})?")
_WHOLE = re.compile(r"-?[0-9]{1,18}")
_SHOWS_THOUSANDS = re.compile(r"[0#?],+(?![0#?,])")  # in a format, a comma after the digits divides what is shown
_SCALE = re.compile(r"\b(?:k|mm?|mn|mln|mio|mrd|bn|tsd|[kmt]eur|thousands?|millions?)\b", re.IGNORECASE)
_OF_A_SPREADSHEET = Context(prec=15)
_MOST_DIGITS_WITHOUT_NOISE = 13
_ROOMY = Context(prec=100, rounding=ROUND_HALF_UP)
# Where the law allows less than the schema does.
_SIZES_BY_LAW = ((formats.QUANTITY, Size(digits=18, decimals=5)), (formats.SPREAD, Size(digits=5, decimals=5)))
_PRICE_DECIMALS = 10


@cache
def _size_of(message: Message, number: str) -> Size:
    its_format = message.fields[number].format
    for other_format, size in _SIZES_BY_LAW:
        if its_format is other_format:
            return size
    shapes = [step.child.shape for step in steps_of(message, number)]
    facets = [dict(shape.facets) for shape in shapes if isinstance(shape, Leaf) and shape.base == "decimal"]
    decimals = max(int(each["fractionDigits"]) for each in facets)
    digits = max(int(each["totalDigits"]) for each in facets)
    return Size(digits, _PRICE_DECIMALS if its_format is formats.PRICE else decimals)


def plain_figures(message: Message, number: str) -> re.Pattern[str]:
    """Those that need no reading."""
    return _PLAIN if _size_of(message, number).decimals else _WHOLE


def _room_for_decimals(text: str, size: Size) -> int:
    whole, _, _ = text.lstrip("-0").partition(".")
    return max(min(size.decimals, size.digits - len(whole)), 0)


def _fits(text: str, size: Size) -> bool:
    _, _, decimals = text.partition(".")
    return len(decimals.rstrip("0")) <= _room_for_decimals(text, size)


def spell_figure(message: Message, number: str, cell: Cell, habits: Habits) -> Spelt:
    """Raises ValueError with the cause."""
    its_format = message.fields[number].format
    size = _size_of(message, number)
    if isinstance(cell, Moment):
        raise ValueError(
            f"A spreadsheet has turned this into the date {cell}. Format the cell as a number and type it again."
        )
    if isinstance(cell, Number):
        spelt = _of_a_number_cell(cell, its_format, size)
    else:
        spelt = _of_a_text(as_written(cell), its_format, size, habits)
    if spelt.sign:
        _expect_a_fitting_sign(spelt, its_format)
    if size.decimals == 0:
        return spelt._replace(text=re.sub(r"\.0+$", "", spelt.text))
    return spelt


def _expect_a_fitting_sign(spelt: Spelt, its_format: Format) -> None:
    unit = unit_of(spelt.sign)
    if currency := hundredth_of(spelt.sign):
        whole_units = Decimal(spelt.text).scaleb(-2, _ROOMY)
        raise ValueError(f"{spelt.sign} stands for hundredths of {currency}. Write {whole_units:f}, in {currency}.")
    if unit == PER_CENT and not its_format.may_be_per_cent:
        raise ValueError("The cell is formatted as a percentage, which this field is not. Write the plain number.")
    if unit == BASIS_POINTS and its_format is not formats.SPREAD:
        raise ValueError("The cell is in basis points, which this field is not. 100 basis points are 1%.")
    if not unit and its_format.unit == "%":
        raise ValueError(f"The cell has the currency sign {spelt.sign}, but this field is a percentage.")


def _of_a_number_cell(cell: Number, its_format: Format, size: Size) -> Spelt:
    expect_all_digits(str(cell))
    symbols, _, _ = symbols_of(cell.style).partition(";")
    value = cell.value.scaleb(2) if cell.is_a_percentage else cell.value
    sign = PER_CENT if cell.is_a_percentage else sign_printed_by(cell.style)
    text = f"{value:f}"
    is_shown_smaller = _SHOWS_THOUSANDS.search(symbols)
    if not is_shown_smaller and (scale := _SCALE.search(words_of(cell.style))):
        raise ValueError(
            f"The cell could be {text}, which it holds, or {text} {scale[0]}, as its format shows."
            " Type the whole number."
        )
    if _fits(text, size):
        return Spelt(text, sign=sign)

    room = _room_for_decimals(text, size)
    shown = re.search(r"\.([0#?]+)", symbols)
    if shown and len(shown[1]) <= room and "E" not in symbols.upper() and not is_shown_smaller:
        decimals = len(shown[1])
        how = "as the cell shows it"
    else:
        decimals = room
        how = "with as many as it allows"
    rounded = f"{_ROOMY.quantize(value, Decimal(1).scaleb(-decimals)):f}"
    remark = (
        f"The cell holds {text[:40]}, which has more decimals than the field allows. It is read {how}."
        " To choose for yourself, round it."
    )
    return Spelt(rounded, remark, sign=sign)


def _of_a_text(text: str, its_format: Format, size: Size, habits: Habits) -> Spelt:
    if _PLAIN.fullmatch(text):
        return Spelt(text)
    digits, sign = figure_in(text)
    mark = _decimal_mark(digits, its_format, habits)
    readings = readings_of(digits)
    is_a_guess = mark == "." and not habits.decimal_marks and len(set(readings.values())) > 1
    remark = ""
    if is_a_guess and not its_format.may_be_per_cent and not is_never_in_the_thousands(its_format):
        if digits.endswith("0"):  # which a fraction would have no need of
            mark = None
        else:
            remark = (
                f"“{text}” is read as {readings['.']}, not as {readings[',']}, although no other number shows that"
                " a point is the decimal mark. If it parts thousands, leave it out."
            )
    return Spelt(_without_noise(read_number(digits, mark), size), remark, sign=sign)


def _decimal_mark(text: str, its_format: Format, habits: Habits) -> str | None:
    """None if nothing settles it."""
    has_a_comma = "," in text
    if is_never_in_the_thousands(its_format):
        return "," if has_a_comma else "."
    if habits.has_points and not has_a_comma:  # a point, unless some number of the file shows a comma
        return None if "," in habits.decimal_marks else "."
    if len(habits.decimal_marks) == 1:
        return next(iter(habits.decimal_marks))
    return None


def _without_noise(text: str, size: Size) -> str:
    """A binary float of 2.15 may be written 2.1500000000000004. A number that fits its field is left alone."""
    if _fits(text, size):
        return text
    rounded = _OF_A_SPREADSHEET.normalize(Decimal(text))
    is_noise = len(rounded.as_tuple().digits) <= _MOST_DIGITS_WITHOUT_NOISE and _fits(f"{rounded:f}", size)
    return f"{rounded:f}" if is_noise and abs(rounded) < 10**_MOST_DIGITS_WITHOUT_NOISE else text
