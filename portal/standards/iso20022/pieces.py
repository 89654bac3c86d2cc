"""Cuts a large file into small, complete files, so that several processes can read it.

A cut is made after what looks like a record's closing tag, without parsing. Where that was in a comment or in foreign
content, the piece is not well-formed, and the caller reads the file as one stream instead.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lxml import etree

from portal.standards import refusal

from .message import local_name
from .stream import pull_parser

PIECE = refusal.MB
LAST_RELIABLE_LINE = 65534  # libxml2 counts in 16 bits
_RECORD_START = re.compile(rb"<(?P<prefix>(?:[\w.-]+:)?)Rpt[\s>]")


class CannotCut(Exception):
    pass


class Piece(NamedTuple):
    opening: bytes  # all that comes before the file's first record
    closing: bytes  # the tags that close it
    prefix: str  # of TradData and the records, with its colon
    records: bytes
    lines_left_out: int  # between the opening and these records, or any number past the last reliable line
    is_last: bool = False  # then the records run on to the file's own end

    @property
    def document(self) -> bytes:
        return b"".join((self.opening, self.records, b"" if self.is_last else self.closing))


def cut(blocks: Iterator[bytes]) -> Iterator[Piece]:
    first_block = next(blocks, b"")
    first_record = _RECORD_START.search(first_block)
    if not first_record:
        raise CannotCut
    opening = first_block[: first_record.start()]
    closing = _closing_tags(opening)
    prefix = first_record["prefix"].decode()
    if not closing.startswith(f"</{prefix}TradData>".encode()):
        raise CannotCut

    end_tag = f"</{prefix}Rpt>".encode()
    uncut = bytearray(first_block[len(opening) :])
    lines_left_out = 0
    for block in blocks:
        uncut += block
        if len(uncut) < PIECE:
            continue
        if end := _end_of_last_record_but_one(uncut, end_tag):
            records = bytes(memoryview(uncut)[:end])
            yield Piece(opening, closing, prefix, records, lines_left_out)
            if lines_left_out <= LAST_RELIABLE_LINE:
                lines_left_out += len(records) - len(records.replace(b"\n", b""))  # much sooner than `count`
            del uncut[:end]
        elif len(uncut) > refusal.LARGEST_RECORD:
            raise CannotCut
    yield Piece(opening, closing, prefix, records=bytes(uncut), lines_left_out=lines_left_out, is_last=True)


def _end_of_last_record_but_one(uncut: bytearray, end_tag: bytes) -> int | None:
    """The last whole record stays behind, so that the final piece is never without one."""
    last = uncut.rfind(end_tag)
    if last < 0:
        return None
    last_but_one = uncut.rfind(end_tag, 0, last)
    if last_but_one < 0:
        return None
    return last_but_one + len(end_tag)


def _closing_tags(opening: bytes) -> bytes:
    parser = pull_parser()
    try:
        parser.feed(opening)
    except etree.XMLSyntaxError:
        raise CannotCut from None
    started = [element for _, element in parser.read_events()]
    if not started or local_name(started[-1]) != "TradData":
        raise CannotCut
    innermost = started[-1]
    closing = "".join(_closing_tag(element) for element in (innermost, *innermost.iterancestors())).encode()
    try:
        parser.feed(closing)
        parser.close()
    except etree.XMLSyntaxError:  # what looked like the first record is in a comment, or the like
        raise CannotCut from None
    return closing


def _closing_tag(element: etree._Element) -> str:
    if element.prefix:
        return f"</{element.prefix}:{local_name(element)}>"
    return f"</{local_name(element)}>"
