"""Numbers as people, ledgers and programs write them."""

import re
from collections.abc import Iterable
from decimal import Decimal

from .doubts import Doubt, Unsettled

_LONGEST = 79
_SHORTENED = re.compile(r"-?[0-9](?:[.,][0-9]+E[+-]?|E[+-])[0-9]{1,3}", re.IGNORECASE)
_WITH_AN_EXPONENT = re.compile(
    r"[-+]?(?P<whole>[0-9]+)(?:[.,](?P<fraction>[0-9]*))?(?P<letter>[eE])(?P<exponent>[-+]?0?[0-9]{1,2})"
)
_NEGATIVE = re.compile(r"\( ?(?P<in_brackets>.*?) ?\)|(?P<before_a_minus>.*?) ?-")  # as accountants and ledgers have it
_NO_CENTS = re.compile(r"(?<=[0-9][.,])--?$")  # 1.000,- and 1'000.-- are round sums, and not negative
_DASHES = str.maketrans("−–‐‑", "----")
_MOST_DIGITS_OF_A_ROUND_NUMBER = 4


def _number_pattern(decimal_mark: str, thousands_mark: str) -> re.Pattern[str]:
    in_thousands = rf"[1-9][0-9]{{0,2}}(?P<gap>[{thousands_mark}\s'’])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    return re.compile(
        rf"(?P<sign>[-+]?) ?(?=.*[0-9])(?P<whole>[0-9]*|{in_thousands})(?:[{decimal_mark}](?P<fraction>[0-9]*))?"
    )


_NUMBER_BY_DECIMAL_MARK = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def expect_all_digits(text: str) -> None:
    """Of an identifier."""
    if _SHORTENED.fullmatch(text):
        raise ValueError(
            f"A spreadsheet has shortened this to “{text}”, and digits are lost. Format the cell as text and retype it."
        )


def _with_its_sign_first(text: str) -> str:
    if not text.isascii():
        text = text.translate(_DASHES)
    text = _NO_CENTS.sub("", text)
    if negative := _NEGATIVE.fullmatch(text):
        return f"-{negative['in_brackets'] or negative['before_a_minus'] or ''}"
    return text


def readings_of(text: str) -> dict[str, str]:
    """The number, by each decimal mark under which it is well formed."""
    if len(text) > _LONGEST:
        return {}
    text = _with_its_sign_first(text)
    readings = {}
    for mark, pattern in _NUMBER_BY_DECIMAL_MARK.items():
        if match := pattern.fullmatch(text):
            sign = match["sign"].strip("+")
            whole = re.sub("[^0-9]", "", match["whole"]) or "0"
            fraction = f".{match['fraction']}" if match["fraction"] else ""
            readings[mark] = sign + whole + fraction
    return readings


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Those that the numbers of one file show."""
    marks: set[str] = set()
    for text in texts:
        readings = readings_of(text)
        if len(readings) == 1:
            marks.update(readings)
    return marks


def read_number(text: str, mark: str | None) -> str:
    """`mark` settles one that can be read both ways."""
    if len(text) <= _LONGEST and (match := _WITH_AN_EXPONENT.fullmatch(_with_its_sign_first(text))):
        return _written_out(match)
    readings = readings_of(text)
    if not readings:
        raise ValueError(f"“{text[:40]}” is not a number. Write it in digits, as in -1234.5.")
    if mark and mark in readings:
        return readings[mark]
    if len(set(readings.values())) > 1:
        either = " or ".join(readings.values())
        cure = "Write it without thousands separators, and with more or fewer than three decimals."
        raise Unsettled(Doubt.DECIMAL_MARK, f"“{text}” could be {either}. {cure}")
    return next(iter(readings.values()))


def _written_out(match: re.Match[str]) -> str:
    number = f"{Decimal(match.string.replace(',', '.')):f}"
    if _may_be_rounded(match):
        raise ValueError(
            f"“{match.string}” could be exactly {number}, or a number that was shortened, so that digits are lost."
            " Write it in full."
        )
    return number


def _may_be_rounded(match: re.Match[str]) -> bool:
    """Spreadsheets and C round to forms such as 1.00549E+07. Java's 1.0E7 and R's 1e+07 have every digit."""
    exponent = match["exponent"]
    decimals = len(match["fraction"] or "")
    if not re.fullmatch(r"\+[0-9]{2,}", exponent) or decimals >= int(exponent):
        return False
    return match["letter"] == "E" or len(match["whole"]) + decimals > _MOST_DIGITS_OF_A_ROUND_NUMBER
