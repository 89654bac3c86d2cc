"""Reads the plain records of a piece straight from its text, and leaves the rest to libxml2.

Nearly every record is plain: known elements in the schema's order, usual values, and no comment, entity or stray
attribute. The reader can prove such a record well-formed and valid as it goes, which saves parsing it, validating it
and writing it out again. It never calls a record invalid: at the least doubt, libxml2 decides.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .message import Message
from .moves import Unreadable
from .pieces import Piece
from .reader import Record

_LAYOUT = re.compile(r">[ \t\r\n]+<")


class PlainRecord(NamedTuple):
    record: Record
    line: int  # of the file, on which it starts


def sort_out(piece: Piece, message: Message) -> Iterator[PlainRecord | Piece]:
    """In file order: each plain record, and each run of other records as a piece of its own.

    If all those pieces are well-formed, every cut fell between two records. If one is not, nothing here holds.
    """
    end_tag = f"</{piece.prefix}Rpt>"
    try:
        chunks = piece.records.decode().split(end_tag)  # each is a record without its end tag, and the space before it
    except UnicodeDecodeError:
        yield piece
        return
    after_last_record = chunks.pop()
    if not chunks:
        yield piece
        return
    last_record = chunks.pop()  # which always goes to libxml2, so that it checks the frame around the records too

    first_line = piece.opening.count(b"\n") + 1
    lines_passed = piece.lines_left_out
    lines_before_doubtful = lines_passed
    doubtful: list[str] = []
    for chunk in chunks:
        written = chunk.lstrip(" \t\r\n")
        record = _read_if_plain(written + end_tag, piece.prefix, message)
        if record is None:
            doubtful.append(chunk + end_tag)
            lines_passed += chunk.count("\n")
            continue
        if doubtful:
            records = "".join(doubtful).encode()
            yield piece._replace(records=records, lines_left_out=lines_before_doubtful, is_last=False)
            doubtful = []
        lines_passed += chunk.count("\n", 0, len(chunk) - len(written))
        yield PlainRecord(record, first_line + lines_passed)
        if "\n" in written:  # looking is many times quicker than counting
            lines_passed += written.count("\n")
        lines_before_doubtful = lines_passed

    doubtful.append(last_record + end_tag + after_last_record)
    yield piece._replace(records="".join(doubtful).encode(), lines_left_out=lines_before_doubtful)


def _read_if_plain(written: str, prefix: str, message: Message) -> Record | None:
    if prefix:
        tags_with_prefix = written.count(f"<{prefix}") + written.count(f"</{prefix}")
        if written.count("<") != tags_with_prefix:
            return None
        written = written.replace(f"<{prefix}", "<").replace(f"</{prefix}", "</")
    if not written.startswith("<Rpt>"):
        return None
    # A guess that spares most records a search. Layout that it misses only sends the record to libxml2.
    seems_laid_out = not written.startswith("<Rpt><") or "\n" in written
    if seems_laid_out:
        written = _LAYOUT.sub("><", written)
    try:
        record = Record(message, written)
    except Unreadable:
        return None
    return record if record.is_plain else None
