"""What a cell may hold in place of a value: an error, a word for nothing, or our own request to put it right."""

import re

from portal.files.rows import Cell, Uncomputed

from .marks import TO_FIX

_INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u2060\ufeff"
_NULLS = {"null", "(null)", "[null]", "<null>", "\\n"}  # of databases
_STAND_IN = re.compile(r"\W?(?:nil|none|nan|nat|n/a|undefined)\W?|<na>|-+", re.IGNORECASE)
_ERROR = re.compile(
    r"""
      \# [¡¿]? [^\W\d][\w/ .]{1,24} [!?]    # as most are in every language
    | \# N/A \b .*                          # to which data vendors add their reasons
    | \# (?: NV | N/[BD] | I/T | Н/Д | Δ/Υ | HIÁNYZIK | NEDOSTUPNÝ | NENÍ_K_DISPOZICI | ERROR )
    | Err:[0-9]{3}
    """,
    re.VERBOSE | re.IGNORECASE,
)
_TOO_NARROW = re.compile("#{3,}")


def trimmed(text: str) -> str:
    return text.strip().strip(_INVISIBLE).strip()


def visible(text: str) -> str:
    return re.sub(f"[{_INVISIBLE}\xad]", "", text)


def is_null(text: str) -> bool:
    return text.casefold() in _NULLS


def is_a_stand_in(text: str) -> bool:
    """Programs and people write it where they have no value."""
    return bool(_STAND_IN.fullmatch(text))


def expect_a_value(cell: Cell, text: str) -> None:
    """Raises ValueError."""
    if isinstance(cell, Uncomputed) and not text.startswith("#"):
        raise ValueError(f"The cell holds {cell}, not a value. Open the workbook, recalculate it and save it.")
    if text.startswith(TO_FIX):
        raise ValueError(
            f"This cell could not be read when it was first sent. Write its value again, without {TO_FIX}."
        )
    if isinstance(cell, Uncomputed) or _ERROR.fullmatch(text):
        raise ValueError(f"The cell holds {text[:40]}, a spreadsheet's error. Put the value in its place, or empty it.")
    if _TOO_NARROW.fullmatch(text):
        raise ValueError(
            f"The cell holds {text[:40]}, which a spreadsheet shows when a column is too narrow for its value."
            " Widen the column and save the file again."
        )
