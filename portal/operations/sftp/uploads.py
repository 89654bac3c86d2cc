"""A file on its way in. It is taken only once it is known to be whole."""

import re
import tempfile
from typing import IO

from portal.files.archives import is_packed, unpack
from portal.standards import refusal

UNFINISHED = (".part", ".partial", ".filepart", ".tmp")
_ROOT = re.compile(rb"(?:\s|<\?(?:(?!\?>).)*\?>|<!--(?:(?!-->).)*-->)*<([\w:.-]+)", re.DOTALL)
_BYTE_ORDER_MARKS = b"\xef\xbb\xbf\xff\xfe"
_AT_EACH_END = refusal.MB
_MOST_OUT_OF_TURN = 4096


class Upload:
    def __init__(self, name: str) -> None:
        self.name = name
        self.file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
        self.writer: object = None  # the one handle that may write to it
        self.size = 0  # of what has come with no gap before it
        self.is_spoilt = False
        self.was_closed = False
        self._beyond: dict[int, int] = {}  # the start and the end of each piece that came out of turn

    def write(self, offset: int, data: bytes) -> None:
        """Raises OSError, and then the upload is spoilt until it is resumed."""
        try:
            self._write(offset, data)
        except BaseException:
            self.is_spoilt = True
            raise

    def _write(self, offset: int, data: bytes) -> None:
        if offset + len(data) > refusal.LARGEST_FILE:
            raise OSError(f"The file is larger than {refusal.size_in_words(refusal.LARGEST_FILE)}.")
        if len(self._beyond) >= _MOST_OUT_OF_TURN and offset > self.size:
            raise OSError("Too much of the file has come out of order.")
        self.file.seek(offset)
        self.file.write(data)
        self._beyond[offset] = max(offset + len(data), self._beyond.get(offset, 0))
        while self._beyond and (start := min(self._beyond)) <= self.size:
            self.size = max(self.size, self._beyond.pop(start))

    @property
    def has_gaps(self) -> bool:
        return self.is_spoilt or bool(self._beyond)

    def resume(self) -> None:
        """Drops what lies beyond the first gap, since the client goes on from the size that it is told."""
        self.file.truncate(self.size)
        self._beyond = {}
        self.is_spoilt = False
        self.was_closed = False

    def discard(self) -> None:
        self.writer = None
        self.file.close()

    def has_its_end(self) -> bool:
        """A client that is interrupted still closes the file politely, so only the content can tell."""
        self.file.seek(0)
        head = self.file.read(_AT_EACH_END)
        if is_packed(head):
            try:
                unpack(self.file, refusal.LARGEST_FILE)
            except refusal.Refused as refused:
                return refused.reason is not refusal.Reason.CUT_SHORT and "cut short" not in refused.message
            return True
        self.file.seek(max(self.size - _AT_EACH_END, 0))
        tail = self.file.read()
        root = _ROOT.match(_as_ascii(head.lstrip(_BYTE_ORDER_MARKS)))
        if not root:
            return False
        closing_tag = rb"</" + re.escape(root[1]) + rb"\s*>"
        return re.search(closing_tag, _as_ascii(tail)) is not None


def _as_ascii(xml: bytes) -> bytes:
    """Without its zero bytes, UTF-16 has the same tags as UTF-8."""
    return xml.replace(b"\0", b"")
