"""Tells by its content whether a file is a workbook, a text or XML, and opens it."""

import codecs
import io
import re
import tempfile
import weakref
import zipfile
from typing import IO

from portal.standards.encodings import stated_encoding
from portal.standards.other_formats import OFFICE_97, expect_no_other_format
from portal.standards.refusal import LARGEST_FILE, Reason, Refused

from .archives import ZIP, Content, open_zip
from .texts import Text
from .xlsx.package import Package
from .xlsx.workbook import Workbook, is_an_office_document

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")  # the name of its stream (MS-OFFCRYPTO, 2.3.4.4)
_STARTS_AS_XML = re.compile(rb"\s*<([?!]|[\w.:-]*(Document|BizData)|[\w.:-]+\s+xmlns|[^<>]*>[^<>]*<)")
_XML_AFTER_OTHER_TEXT = re.compile(rb"<\?xml\s+version|<Document\s+xmlns")
_CONTROLS = re.compile(rb"[\x01-\x08\x0e-\x19\x1b]")
_MOST_CONTROLS = 0.03  # of a text's bytes. Random bytes have 8%.


def open_table(file: IO[bytes]) -> Workbook | Text | None:
    """The file may be in gzip or ZIP. None if it is XML, or empty. Raises Refused."""
    opened = open_file(file, LARGEST_FILE)
    if isinstance(opened, Workbook):
        return opened
    if is_xml(opened) or not _start_in_utf8(opened).strip():
        return None
    return Text(opened)


def is_xml(content: Content) -> bool:
    """Or meant to be."""
    start = _start_in_utf8(content)
    return bool(_STARTS_AS_XML.match(start) or _XML_AFTER_OTHER_TEXT.search(start[:1024]))


def open_file(file: IO[bytes], largest: int) -> Workbook | Content:
    """A workbook, or the content of what may be text. Raises Refused."""
    size_as_sent = file.seek(0, io.SEEK_END)
    if archive := _office_archive(file):
        return Workbook(Package(archive, size_as_sent))
    content = Content(file, largest)
    if content.start().startswith(ZIP):
        return _workbook_inside(content, size_as_sent)
    _expect_text(content)
    return content


def is_workbook(file: IO[bytes]) -> bool:
    try:
        return _office_archive(file) is not None
    except Refused:
        return False


def unpacked_size(workbook: IO[bytes]) -> int:
    return sum(part.file_size for part in open_zip(workbook).infolist())


def _office_archive(file: IO[bytes]) -> zipfile.ZipFile | None:
    file.seek(0)
    if not file.read(4).startswith(ZIP):
        return None
    archive = open_zip(file)
    return archive if is_an_office_document(archive) else None


def _workbook_inside(content: Content, size_as_sent: int) -> Workbook:
    """A ZIP archive is read from its end, so it is unpacked to disk."""
    content.size()  # which refuses what is too large before any of it is written
    copy = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        copy.writelines(content.blocks())
        archive = _office_archive(copy)
        if archive is None:
            Content(copy, LARGEST_FILE)  # which has words for other spreadsheets
            raise Refused(Reason.NOT_XML, "The file is an archive inside an archive. Pack it only once.")
    except BaseException:
        copy.close()
        raise
    weakref.finalize(archive, copy.close)
    return Workbook(Package(archive, size_as_sent))


def _start_in_utf8(content: Content) -> bytes:
    """Only to be looked at. It is as it came unless it states its encoding."""
    encoding, start = stated_encoding(content.start())
    return codecs.decode(start, encoding, "ignore").encode() if encoding else start


def _expect_text(content: Content) -> None:
    if content.start().startswith(OFFICE_97) and any(_ENCRYPTED in block for block in content.blocks()):
        message = "The workbook is encrypted, with a password or a sensitivity label. Save a copy without it."
        raise Refused(Reason.ARCHIVE, message)
    start = _start_in_utf8(content)
    expect_no_other_format(start)
    if start and not start.strip(b"\0"):
        raise Refused(Reason.NOT_XML, "The file starts with nothing but zero bytes. Did its transfer fail?")
    if len(_CONTROLS.findall(start)) > max(len(start) * _MOST_CONTROLS, 3):
        raise Refused(Reason.NOT_XML, "The file is not text, and not an XLSX workbook. Send CSV, XLSX or XML.")
