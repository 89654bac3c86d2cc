"""A file on its way in. It is taken only once it is known to be whole."""

import io
import re
import tempfile
from typing import IO

from portal.standards import refusal
from portal.standards.packing import is_packed, unpack

UNFINISHED = (".part", ".partial", ".filepart", ".tmp")
_ROOT = re.compile(rb"(?>\s|<\?.*?\?>|<!--.*?-->)*+<([\w:.-]+)", re.DOTALL)
_AT_EACH_END = refusal.MB


class Upload:
    def __init__(self, name: str) -> None:
        self.name = name
        self.file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
        self.is_spoilt = False
        self._written = 0

    @property
    def size(self) -> int:
        return self.file.seek(0, io.SEEK_END)

    def write(self, offset: int, data: bytes) -> None:
        """Raises OSError."""
        was_spoilt, self.is_spoilt = self.is_spoilt, True
        if offset + len(data) > refusal.LARGEST_FILE:
            raise OSError(f"The file is larger than {refusal.size_in_words(refusal.LARGEST_FILE)}.")
        self.file.seek(offset)
        self.file.write(data)
        self._written += len(data)
        self.is_spoilt = was_spoilt

    @property
    def has_gaps(self) -> bool:
        return self.is_spoilt or self._written < self.size

    def has_its_end(self) -> bool:
        """A client that is interrupted still closes the file politely, so only the content can tell."""
        size = self.size
        self.file.seek(0)
        head = self.file.read(_AT_EACH_END)
        if is_packed(head):
            try:
                unpack(self.file, refusal.LARGEST_FILE)
            except refusal.Refused as refused:
                return refused.reason is not refusal.Reason.CUT_SHORT and "cut short" not in refused.message
            return True
        self.file.seek(max(size - _AT_EACH_END, 0))
        head, tail = (part.replace(b"\0", b"") for part in (head.lstrip(b"\xef\xbb\xbf\xff\xfe"), self.file.read()))
        root = _ROOT.match(head)
        return bool(root and re.search(rb"</" + re.escape(root[1]) + rb"\s*>", tail))
