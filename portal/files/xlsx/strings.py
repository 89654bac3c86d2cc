"""The texts of a workbook. Most cells hold only the number of one in a shared list."""

import re
import tempfile
import weakref
from array import array
from collections.abc import Iterable

from lxml import etree

from portal.standards.refusal import MB, Reason, Refused

from .package import local_name

_MOST_STRINGS = 2**24
_MOST_IN_MEMORY = 16 * MB
_OVERHEAD_OF_A_STRING = 60  # bytes
_ESCAPES = re.compile(r"(?:_x[0-9A-Fa-f]{4}_)+")  # ECMA-376, Part 1, 22.9.2.19


def _characters(escapes: re.Match[str]) -> str:
    digits = escapes[0].replace("_x", "").replace("_", "")
    try:
        return bytes.fromhex(digits).decode("utf-16-be")
    except UnicodeDecodeError:  # half of a pair is no character
        return escapes[0]


def unescaped(text: str) -> str:
    """A carriage return, for one, is stored as _x000D_."""
    return _ESCAPES.sub(_characters, text) if "_x" in text else text


def text_in(string: etree._Element) -> str:
    """Of all its runs, each of which may have a font of its own, and without its guide to pronunciation."""
    text = ""
    for child in string:
        name = local_name(child)
        if name == "t":
            text += child.text or ""
        elif name == "r":
            text += child.findtext("{*}t") or ""
    return unescaped(text)


class SharedStrings:
    """The first are in memory: a text is listed when it is first used, so they are the headings and the codes.

    The rest, which are mostly identifiers that are used once, are on disk.
    """

    def __init__(self, strings: Iterable[etree._Element]) -> None:
        self._first: list[str] = []
        self._rest = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._rest.close)
        self._bounds = array("Q", [0])  # of each of the rest
        in_memory = 0
        for count, string in enumerate(strings):
            if count == _MOST_STRINGS:
                message = f"The workbook has more than {_MOST_STRINGS:,} different texts. Split it, or save it as CSV."
                raise Refused(Reason.TOO_LARGE, message)
            text = text_in(string)
            if in_memory < _MOST_IN_MEMORY:
                in_memory += len(text) + _OVERHEAD_OF_A_STRING
                self._first.append(text)
            else:
                self._bounds.append(self._bounds[-1] + self._rest.write(text.encode()))

    def __getitem__(self, number: int) -> str:
        """Raises IndexError."""
        if number < 0:
            raise IndexError
        if number < len(self._first):
            return self._first[number]
        place = number - len(self._first)
        start = self._bounds[place]
        end = self._bounds[place + 1]
        self._rest.seek(start)
        return self._rest.read(end - start).decode()
