"""Opens a file that may be plain, gzip or ZIP. Its first bytes decide, never its name."""

import bz2
import copy
import errno
import gzip
import io
import lzma
import struct
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO, NamedTuple, Protocol

from portal.standards.refusal import MB, Reason, Refused, size_in_words

BLOCK = 64 * 1024
_MOST_PACKING = 200  # reports pack about 40 to 1. Past this, measuring a gzip would take too long.
_MOST_ZIP_PACKING = 1100  # just beyond deflate's best. Only padding takes bzip2 and LZMA further.
_HAS_A_PASSWORD = 0x1  # among a member's flags
_LARGEST_DICTIONARY = 256 * MB  # of LZMA, which holds it in memory
_GZIP = b"\x1f\x8b"
ZIP = (b"PK\x03\x04", b"PK\x05\x06")
DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError)
_KNOWN_PACKINGS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_OTHER_PACKINGS = {9: "Deflate64, which Windows uses for large files", 93: "Zstandard", 95: "xz", 98: "PPMd"}


class _Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...

    def tell(self) -> int: ...


class _Cursor(io.RawIOBase):
    """Reads a file from its start, wherever other readers leave it."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._position = 0

    def tell(self) -> int:
        return self._position

    def read(self, size: int = -1) -> bytes:
        self._file.seek(self._position)
        block = self._file.read(size)
        self._position += len(block)
        return block


class Content:
    """What a seekable file holds. It can be read any number of times, and each step raises Refused."""

    def __init__(self, file: IO[bytes], limit: int) -> None:
        self._file = file
        self._limit = limit
        self._size_as_sent = file.seek(0, io.SEEK_END)
        signature = _Cursor(file).read(4)
        self._is_gzip = signature.startswith(_GZIP)
        self._zipped = _only_member(open_zip(file)) if signature in ZIP else None
        if self._is_gzip:
            self._limit = min(limit, max(self._size_as_sent * _MOST_PACKING, 256 * MB))

    def size(self) -> int:
        """Unpacked. A size past the limit is refused."""
        if self._is_gzip:  # its own note of its size wraps at 4 GB and may lie
            return sum(map(len, self.blocks()))
        size = self._zipped.member.file_size if self._zipped else self._size_as_sent
        if size > self._limit:
            raise _too_large(self._limit)
        if size > max(self._size_as_sent * _MOST_ZIP_PACKING, 16 * MB):
            message = (
                f"The archive unpacks to over {_MOST_ZIP_PACKING:,} times its size, which no reports do. Pack it again."
            )
            raise Refused(Reason.TOO_LARGE, message)
        return size

    def start(self) -> bytes:
        return next(self.blocks(), b"")

    def blocks(self) -> Iterator[bytes]:
        if self._zipped:
            return _blocks(self._zipped.open(), self._limit)
        cursor = _Cursor(self._file)
        return _blocks(gzip.GzipFile(fileobj=cursor, mode="rb") if self._is_gzip else cursor, self._limit)


class Unpacked(NamedTuple):
    blocks: Iterator[bytes]
    size: int


def unpack(file: IO[bytes], limit: int) -> Unpacked:
    """The content of a seekable file. One that unpacks past `limit` is refused before any of it is given out."""
    content = Content(file, limit)
    return Unpacked(size=content.size(), blocks=content.blocks())


def _too_large(limit: int) -> Refused:
    return Refused(Reason.TOO_LARGE, f"The file holds more than {size_in_words(limit)}. Split it into smaller files.")


def _blocks(content: _Readable, limit: int) -> Iterator[bytes]:
    try:
        while block := content.read(BLOCK):
            if content.tell() > limit:
                raise _too_large(limit)
            yield block
    except EOFError:
        raise Refused(Reason.CUT_SHORT, "The compressed file is cut short. Send it again, whole.") from None
    except (*DAMAGE, OSError) as error:
        if getattr(error, "errno", None):  # our own disk, not their file
            raise
        raise Refused(Reason.ARCHIVE, "The compressed file is damaged. Pack it again.") from None


def _is_content(member: zipfile.ZipInfo) -> bool:
    """False for folders, and for what macOS and Windows slip into an archive."""
    path = PurePosixPath(member.filename.replace("\\", "/"))
    is_folder = member.filename.endswith(("/", "\\"))
    is_from_macos = "__MACOSX" in path.parts or path.name.startswith(".")
    is_from_windows = path.name.lower() in ("thumbs.db", "desktop.ini")
    return not (is_folder or is_from_macos or is_from_windows)


class _Member:
    """One packed with bzip2 or LZMA. zipfile would unpack each piece whole, and a few bytes can hold gigabytes."""

    def __init__(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
        as_stored = copy.copy(member)
        as_stored.compress_type = zipfile.ZIP_STORED
        as_stored.file_size = member.compress_size
        del as_stored.CRC  # which is of the content, and is checked here
        packed = archive.open(as_stored)
        self._member = member
        self._crc = 0
        self._content = bz2.BZ2File(packed) if member.compress_type == zipfile.ZIP_BZIP2 else _lzma_in(packed)

    def tell(self) -> int:
        return self._content.tell()

    def read(self, size: int) -> bytes:
        block = self._content.read(min(size, self._member.file_size - self.tell()))
        self._crc = zlib.crc32(block, self._crc)
        if not block and self._crc != self._member.CRC:
            raise zipfile.BadZipFile("its checksum is wrong")
        return block


def _lzma_in(packed: IO[bytes]) -> lzma.LZMAFile:
    """After the header that section 5.8.8 of the ZIP specification gives it."""
    _version, _length, properties, dictionary = struct.unpack("<HHBI", packed.read(9))
    options = {
        "id": lzma.FILTER_LZMA1,
        "dict_size": min(dictionary, _LARGEST_DICTIONARY),
        "lc": properties % 9,
        "lp": properties // 9 % 5,
        "pb": properties // 45,
    }
    return lzma.LZMAFile(packed, format=lzma.FORMAT_RAW, filters=[options])


def _damaged_zip() -> Refused:
    return Refused(Reason.ARCHIVE, "The ZIP archive or workbook is damaged or cut short. Send it again, whole.")


def _blame_for(error: Exception) -> Exception:
    """A read that failed is our disk's fault, though zipfile may call it damage. A seek before the start is not."""
    for cause in (error, error.__context__):
        if isinstance(cause, OSError) and cause.errno not in (None, errno.EINVAL):
            return cause
    return _damaged_zip()


def open_zip(file: IO[bytes]) -> zipfile.ZipFile:
    size = file.seek(0, io.SEEK_END)
    try:
        archive = zipfile.ZipFile(file)
    except (*DAMAGE, NotImplementedError, ValueError, OSError, struct.error) as error:
        raise _blame_for(error) from None
    if not all(0 <= member.header_offset < size for member in archive.infolist()):  # or the seek to it would fail
        raise _damaged_zip()
    return archive


def expect_a_known_packing(member: zipfile.ZipInfo) -> None:
    if member.flag_bits & _HAS_A_PASSWORD:
        raise Refused(Reason.ARCHIVE, "The ZIP archive has a password. Pack it again without one.")
    if member.compress_type not in _KNOWN_PACKINGS:
        method = _OTHER_PACKINGS.get(member.compress_type, f"number {member.compress_type}")
        cause = f"The ZIP archive's compression method is {method}. That cannot be unpacked here."
        raise Refused(Reason.ARCHIVE, f"{cause} Pack the file with gzip or with ZIP's Deflate, or send it plain.")


class _Zipped(NamedTuple):
    archive: zipfile.ZipFile
    member: zipfile.ZipInfo

    def open(self) -> _Readable:
        try:
            if self.member.compress_type in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
                return _Member(self.archive, self.member)
            return self.archive.open(self.member)
        except (*DAMAGE, NotImplementedError, ValueError, OSError, struct.error) as error:
            raise _blame_for(error) from None


def _only_member(archive: zipfile.ZipFile) -> _Zipped:
    members = list(filter(_is_content, archive.infolist()))
    _expect_one_file([member.filename for member in members])
    (member,) = members
    expect_a_known_packing(member)
    return _Zipped(archive, member)


def _expect_one_file(names: list[str]) -> None:
    if "[Content_Types].xml" in names:
        raise Refused(Reason.ARCHIVE, "This is a workbook or another office document, where XML was expected.")
    if "mimetype" in names and "content.xml" in names:
        raise Refused(Reason.ARCHIVE, "This is an OpenDocument file, such as ODS. Save it as XLSX or CSV.")
    if "Index/Document.iwa" in names:
        raise Refused(Reason.ARCHIVE, "This is a file of Apple's Numbers or Pages. Export it as XLSX or CSV.")
    if len(names) != 1:
        shown = names if len(names) <= 3 else [*names[:3], "…"]
        listed = f" ({', '.join(shown)})" if shown else ""
        raise Refused(Reason.ARCHIVE, f"The ZIP archive holds {len(names)} files{listed}. Send one file in each.")


def is_packed(start: bytes) -> bool:
    return start.startswith((_GZIP, *ZIP))
