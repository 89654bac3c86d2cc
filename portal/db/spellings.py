"""The lookup `name__spelt_like`: a text has these words in it, whatever their case and accents.

It is one regular expression, which needs no extension of PostgreSQL and works in any locale of the database.
"""

import re
import unicodedata
from collections import defaultdict
from functools import cache
from typing import Any

from django.db.models import CharField, TextField
from django.db.models.lookups import Lookup

_LATIN_GREEK_AND_CYRILLIC = range(0x41, 0x2000)
_SEPARATE_ACCENTS = "[\u0300-\u036f]*"
# Unicode has no decomposition for these. The last is the sigma that ends a word.
_OTHER_FORMS = str.maketrans("øłđðħŧıς", "olddhtiσ")
# A letter that is written as two where it cannot be typed.
_AS_TWO = {"ä": "ae", "æ": "ae", "ö": "oe", "ø": "oe", "œ": "oe", "ü": "ue", "å": "aa", "ß": "ss", "þ": "th"}
_APOSTROPHES = "'\u2019`\u00b4"
_PIECES = re.compile("|".join([*sorted(set(_AS_TWO.values())), r"\s+", "."]), re.DOTALL)


def _bare(letter: str) -> str:
    """In lower case, and without its accents."""
    return unicodedata.normalize("NFD", letter.lower())[0].translate(_OTHER_FORMS)


@cache
def _letters() -> list[str]:
    return [letter for letter in map(chr, _LATIN_GREEK_AND_CYRILLIC) if letter.isalpha()]


@cache
def _letters_by_bare() -> dict[str, str]:
    letters: dict[str, str] = defaultdict(str)
    for letter in _letters():
        letters[_bare(letter)] += letter
    return dict(letters)


def _any_form_of(character: str) -> str:
    if character in _APOSTROPHES:
        return f"[{_APOSTROPHES}]"
    if forms := _letters_by_bare().get(_bare(character)):
        return f"[{forms}]{_SEPARATE_ACCENTS}"
    return re.escape(character)


def _pattern_of_piece(piece: str) -> str:
    if piece.isspace():
        return r"\s+"
    as_typed = "".join(map(_any_form_of, piece))
    if piece in _AS_TWO:
        return f"(?:{as_typed}|{''.join(map(_any_form_of, _AS_TWO[piece]))})"
    if piece in _AS_TWO.values():
        as_one = "".join(letter for letter in _letters() if _AS_TWO.get(letter.lower()) == piece)
        return f"(?:{as_typed}|[{as_one}])"
    return as_typed


def _pieces_of(words: str) -> list[str]:
    typed = words.strip().lower().replace("i\u0307", "i")  # a Turkish capital I has a dot
    return _PIECES.findall(unicodedata.normalize("NFC", typed))


def _pattern_of(words: str) -> str:
    """“Muller”, “Mueller” and “MÜLLER” all find Müller, and “Müller” finds Mueller too."""
    return "".join(map(_pattern_of_piece, _pieces_of(words)))


def _outline_of(words: str) -> str:
    """For LIKE. Every text in ASCII that has the words fits it."""
    outline = "%"
    for piece in _pieces_of(words):
        has_one_spelling = piece.isalnum() and piece not in _AS_TWO
        outline += "".join(map(_bare, piece)) if has_one_spelling else "%"
    return f"{outline}%"


@CharField.register_lookup
@TextField.register_lookup
class SpeltLike(Lookup):
    lookup_name = "spelt_like"

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, tuple[Any, ...]]:
        column, parameters = self.process_lhs(compiler, connection)
        # Most names are in ASCII, and LIKE rules those out several times sooner.
        may_fit = f'octet_length({column}) > length({column}) OR lower({column} COLLATE "C") LIKE %s'
        sql = f"CASE WHEN {may_fit} THEN {column} ~ %s ELSE false END"
        return sql, (*parameters, *parameters, *parameters, _outline_of(self.rhs), *parameters, _pattern_of(self.rhs))


BY_NAME = f"name__{SpeltLike.lookup_name}"
