"""Reads the plain records of a piece straight from its text, and leaves the rest to libxml2.

Nearly every record is plain: known elements in the schema's order, usual values, and no comment, entity or stray
attribute. The reader can prove such a record well-formed and valid as it goes, which saves parsing it, validating it
and writing it out again. It never calls a record invalid: at the least doubt, libxml2 decides.
"""

import re
from collections.abc import Iterator

from .message import Message
from .moves import Unreadable
from .pieces import Piece
from .reader import Record

_LAYOUT = re.compile(r">[ \t\r\n]+<").sub


def sort_out(piece: Piece, message: Message) -> Iterator[tuple[Record, int] | Piece]:
    """In file order: each plain record with its line, and each run of other records as a piece of its own.

    If all those pieces are well-formed, every cut fell between two records. If one is not, nothing here holds.
    """
    opening, prefix = piece.opening, piece.prefix
    try:
        *chunks, rest = piece.records.decode().split(end := f"</{prefix}Rpt>")
    except UnicodeDecodeError:
        chunks, rest = [], ""
    if not chunks:
        yield piece
        return
    lines = piece.lines_left_out
    first_line = opening.count(b"\n") + 1
    doubtful: list[str] = []
    lines_before_doubtful = lines
    for chunk in chunks[:-1]:
        written = chunk.lstrip(" \t\r\n")
        if record := _if_plain(written + end, prefix, message):
            if doubtful:
                yield piece._replace(
                    records=end.join([*doubtful, ""]).encode(), lines_left_out=lines_before_doubtful, is_last=False
                )
                doubtful = []
            yield record, first_line + lines + chunk.count("\n", 0, len(chunk) - len(written))
            lines_before_doubtful = lines = lines + chunk.count("\n")
        else:
            doubtful.append(chunk)
            lines += chunk.count("\n")
    # The last record always goes to libxml2, which then checks the frame around it too.
    yield piece._replace(records=end.join([*doubtful, chunks[-1], rest]).encode(), lines_left_out=lines_before_doubtful)


def _if_plain(written: str, prefix: str, message: Message) -> Record | None:
    if prefix:
        if written.count("<") != written.count(f"<{prefix}") + written.count(f"</{prefix}"):
            return None
        written = written.replace(f"<{prefix}", "<").replace(f"</{prefix}", "</")
    if not written.startswith("<Rpt>"):
        return None
    try:
        record = Record(message, _LAYOUT("><", written) if written[5] != "<" or "\n" in written else written)
    except Unreadable:
        return None
    return record if record.is_plain else None
