"""Opens a file that may be plain, gzip or ZIP. Its first bytes decide, never its name."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO, NamedTuple

from .refusal import MB, Reason, Refused, size_in_words

BLOCK = 64 * 1024
_MOST_PACKING = 200  # reports pack about 40 to 1. Past this, measuring a gzip would take too long.
_GZIP = b"\x1f\x8b"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError)


class Unpacked(NamedTuple):
    blocks: Iterator[bytes]
    size: int


def unpack(file: IO[bytes], limit: int) -> Unpacked:
    """The content of a seekable file. One that unpacks past `limit` is refused before any of it is given out."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    start = file.read(4)
    file.seek(0)
    content = file
    if start.startswith(_GZIP):
        # Its own note of its size wraps at 4 GB and may lie, so measure it.
        limit = min(limit, max(size * _MOST_PACKING, 256 * MB))
        size = sum(map(len, _blocks(gzip.GzipFile(fileobj=file, mode="rb"), limit)))
        file.seek(0)
        content = gzip.GzipFile(fileobj=file, mode="rb")  # type: ignore[assignment]
    elif start in _ZIP:
        content, size = _only_member(file)
    if size > limit:
        raise _too_large(limit)
    return Unpacked(_blocks(content, limit), size)


def _too_large(limit: int) -> Refused:
    return Refused(Reason.TOO_LARGE, f"The file holds more than {size_in_words(limit)}. Split it into smaller files.")


def _blocks(content: IO[bytes] | gzip.GzipFile, limit: int) -> Iterator[bytes]:
    try:
        while block := content.read(BLOCK):
            if content.tell() > limit:
                raise _too_large(limit)
            yield block
    except EOFError:
        raise Refused(Reason.CUT_SHORT, "The compressed file is cut short. Send it again, whole.") from None
    except (*_DAMAGE, OSError) as error:
        if getattr(error, "errno", None):  # our own disk, not their file
            raise
        raise Refused(Reason.ARCHIVE, f"The compressed file is damaged ({error}). Pack it again.") from None


def _is_content(member: zipfile.ZipInfo) -> bool:
    """False for folders, and for what macOS and Windows slip into an archive."""
    path = PurePosixPath(member.filename.replace("\\", "/"))
    litter = "__MACOSX" in path.parts or path.name.startswith(".") or path.name.lower() in ("thumbs.db", "desktop.ini")
    return not litter and not member.filename.endswith(("/", "\\"))


def _only_member(file: IO[bytes]) -> tuple[IO[bytes], int]:
    try:
        archive = zipfile.ZipFile(file)
        members = list(filter(_is_content, archive.infolist()))
        names = [member.filename for member in members]
        if "[Content_Types].xml" in names:
            raise Refused(
                Reason.ARCHIVE, "This is an office document, but not an XLSX workbook. Save it as XLSX or CSV."
            )
        if len(members) != 1:
            listed = f" ({', '.join(names[:3])}{', …' * (len(names) > 3)})" if names else ""
            raise Refused(Reason.ARCHIVE, f"The ZIP archive holds {len(names)} files{listed}. Send one file in each.")
        if members[0].flag_bits & 1:
            raise Refused(Reason.ARCHIVE, "The ZIP archive has a password. Pack it again without one.")
        return archive.open(members[0]), members[0].file_size
    except (*_DAMAGE, NotImplementedError, ValueError, OSError) as error:
        raise Refused(Reason.ARCHIVE, f"The ZIP archive is damaged or cut short ({error}). Pack it again.") from None


def is_packed(start: bytes) -> bool:
    return start.startswith((_GZIP, *_ZIP))
