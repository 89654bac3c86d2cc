"""Turns an XML file in any encoding into UTF-8 with no declaration, so that the rest has one case to handle."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from portal.standards.encodings import evident_encoding
from portal.standards.refusal import Reason, Refused

_DECLARATION = re.compile(rb"\s*<\?xml\s[^<>]*\?>")
_ENCODING = re.compile(rb"""encoding\s*=\s*["']([^"']*)["']""")
_NOT_A_CHARACTER_SET = re.compile("escape|idna|punycode")  # though Python has a codec of that name
_OTHER_KINDS = {
    b"%PDF": "a PDF",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"PK\x03\x04": "an archive inside an archive",
    b"\x1f\x8b": "an archive inside an archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"BZh": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"{": "JSON",
}


def as_utf8(blocks: Iterator[bytes]) -> Iterator[bytes]:
    # A byte-order mark outranks the declaration, which an editor leaves as it was when it saves in another encoding.
    encoding, start = evident_encoding(next(blocks, b""))
    encoding = encoding or _declared_encoding(start)
    blocks = chain([start], blocks)
    if encoding != "utf-8":
        blocks = _transcoded(blocks, encoding)
    start = next(blocks)
    if declaration := _DECLARATION.match(start):
        line_breaks = b"\n" * declaration[0].count(b"\n")  # kept, so that a finding names the right line
        start = line_breaks + start[declaration.end() :]
    _expect_markup(start)
    yield start
    yield from blocks


def _declared_encoding(start: bytes) -> str:
    declaration = _DECLARATION.match(start)
    attribute = _ENCODING.search(declaration[0]) if declaration else None
    if not attribute:
        return "utf-8"
    name = attribute[1].decode("ascii", "replace")
    try:
        encoding = codecs.lookup(name).name
        if encoding.startswith(("utf-16", "utf-32")):  # it cannot be: the declaration was read a byte at a time
            return "utf-8"
        extends_ascii = b"<?xml ".decode(encoding) == "<?xml "
        if extends_ascii and not _NOT_A_CHARACTER_SET.search(encoding):
            return encoding
    except (LookupError, ValueError):
        pass
    raise Refused(Reason.ENCODING, f"The file declares the encoding “{name[:40]}”, which is unknown. Save it as UTF-8.")


def _transcoded(blocks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for block in blocks:
            text = decoder.decode(block)
            line += text.count("\n")
            yield text.encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].count(b"\n")
        message = f"Line {line} has bytes that are not {encoding}, the file's encoding. Save it as UTF-8."
        raise Refused(Reason.ENCODING, message) from None
    undecoded, _ = decoder.getstate()
    if undecoded:
        raise Refused(Reason.CUT_SHORT, "The file stops in the middle of a character. Send it again, whole.")


def _expect_markup(start: bytes) -> None:
    content = start.lstrip()
    if not content and len(start) < 1024:
        raise Refused(Reason.EMPTY, "The file is empty. With nothing to report, send a message that says NOTX.")
    if content and not content.startswith(b"<"):
        kind = next((kind for mark, kind in _OTHER_KINDS.items() if content.startswith(mark)), None)
        seen = f"It looks like {kind}" if kind else f"It starts with {content[:24].decode(errors='replace')!r}"
        raise Refused(Reason.NOT_XML, f"The file is not XML. {seen}. Send ISO 20022 XML, plain or as gzip or ZIP.")
