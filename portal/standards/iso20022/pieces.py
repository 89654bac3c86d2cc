"""Cuts a large file into small, complete files, so that several processes can read it.

A cut is made after what looks like a record's closing tag, without parsing. Where that was in a comment or in foreign
content, the piece is not well-formed, and the caller reads the file as one stream instead.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lxml import etree

from portal.standards import refusal

from .stream import local_name, pull_parser

PIECE = refusal.MB
_RECORD_START = re.compile(rb"<((?:[\w.-]+:)?Rpt)[\s>]")


class CannotCut(Exception):
    pass


class Piece(NamedTuple):
    opening: bytes  # all that comes before the file's first record
    closing: bytes  # the tags that close it
    prefix: str  # of TradData and the records, with its colon
    records: bytes
    lines_left_out: int  # between the opening and these records
    is_last: bool = False  # then the records run on to the file's own end

    @property
    def document(self) -> bytes:
        return b"".join((self.opening, self.records, b"" if self.is_last else self.closing))


def cut(blocks: Iterator[bytes]) -> Iterator[Piece]:
    held = bytearray(next(blocks, b""))
    first = _RECORD_START.search(held)
    if not first:
        raise CannotCut
    opening, record_end = bytes(held[: first.start()]), b"</" + first[1] + b">"
    closing = _closing_tags(opening)
    if not closing.startswith(record_end.removesuffix(b"Rpt>") + b"TradData>"):
        raise CannotCut
    prefix = record_end[2:-4].decode()
    del first, held[: len(opening)]
    lines = 0
    for block in blocks:
        held += block
        if len(held) < PIECE:
            continue
        # The last whole record stays behind, so that the final piece is never without one.
        end = held.rfind(record_end, 0, max(held.rfind(record_end), 0))
        if end >= 0:
            end += len(record_end)
            yield Piece(opening, closing, prefix, bytes(held[:end]), lines)
            lines += held.count(b"\n", 0, end)
            del held[:end]
        elif len(held) > refusal.LARGEST_RECORD:
            raise CannotCut
    yield Piece(opening, closing, prefix, bytes(held), lines, is_last=True)


def _closing_tags(opening: bytes) -> bytes:
    parser = pull_parser()
    try:
        parser.feed(opening)
    except etree.XMLSyntaxError:
        raise CannotCut from None
    started = [element for _, element in parser.read_events()]
    if not started or local_name(started[-1]) != "TradData":
        raise CannotCut
    still_open = [started[-1], *started[-1].iterancestors()]
    return "".join(f"</{each.prefix + ':' if each.prefix else ''}{local_name(each)}>" for each in still_open).encode()
