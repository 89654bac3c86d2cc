"""A stored file whose name ends in `.zst` is compressed in the store, and nowhere else.

The format is Zstandard's seekable one, so a reader can start anywhere, and `zstd -d` gives the file back.
"""

import io
import shutil
from typing import IO, Any, cast

import pyzstd
from django.core.files import File

from portal.files.archives import is_packed

SUFFIX = ".zst"
DAMAGE = (pyzstd.ZstdError, pyzstd.SeekableFormatError)
_FRAME = 1024 * 1024  # the most that is unpacked to reach a place
_SAMPLE = 256 * 1024
_OPTIONS: dict[Any, int] = {pyzstd.CParameter.compressionLevel: 1, pyzstd.CParameter.checksumFlag: 1}


def is_worthwhile(file: IO[bytes]) -> bool:
    """Not for what is compressed or sealed already."""
    file.seek(0)
    start = file.read(_SAMPLE)
    return not is_packed(start) and len(pyzstd.compress(start, _OPTIONS)) < len(start) / 2


class Packed(File):
    """Content that has been written by `compressing`."""


def compressing(into: IO[bytes]) -> pyzstd.SeekableZstdFile:
    return pyzstd.SeekableZstdFile(cast(Any, into), "w", level_or_option=_OPTIONS, max_frame_content_size=_FRAME)


def write(name: str, content: File, *, into: IO[bytes]) -> None:
    """As the store holds a file of that name."""
    content.seek(0)
    if isinstance(content, Packed) or not name.endswith(SUFFIX):
        shutil.copyfileobj(content, into, _FRAME)
        return
    with compressing(into) as file:
        shutil.copyfileobj(content, file, _FRAME)


def opened(name: str, stored: File) -> File:
    """As it was given to the store."""
    return File(cast(Any, _Unpacked(stored)), name) if name.endswith(SUFFIX) else stored


class _Unpacked(pyzstd.SeekableZstdFile):
    def __init__(self, stored: File) -> None:
        self._stored = stored
        try:
            if not stored.size:  # even empty content has a table of its frames
                raise pyzstd.ZstdError("The stored file is empty.")
            super().__init__(cast(Any, stored))
        except BaseException:
            stored.close()
            raise

    @property
    def size(self) -> int:
        assert self.seek_table_info
        _frames, _packed_size, size = self.seek_table_info
        return size

    def read(self, size: int | None = -1) -> bytes:
        try:
            return super().read(size)
        except EOFError as error:  # which a reader would take for a sender's file that was cut short
            raise pyzstd.ZstdError("The stored file is cut short.") from error

    def fileno(self) -> int:
        """A web server that was given a descriptor would send the packed bytes."""
        raise io.UnsupportedOperation("fileno")

    def close(self) -> None:
        try:
            super().close()
        finally:
            self._stored.close()
