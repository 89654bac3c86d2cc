"""Turns an XML file in any encoding into UTF-8 with no declaration, so that the rest has one case to handle."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from portal.standards.encodings import decoded, name_for_people, stated_encoding
from portal.standards.other_formats import expect_no_other_format
from portal.standards.refusal import Reason, Refused

_DECLARATION = re.compile(rb"\s*<\?xml\s[^<>]*\?>")
_ENCODING = re.compile(rb"""encoding\s*=\s*["']([^"']*)["']""")
_NOT_A_CHARACTER_SET = re.compile("escape|idna|punycode")  # though Python has a codec of that name
_UNUSED_IN_ISO_8859 = re.compile("[\x80-\x9f]")  # control characters, where Windows has dashes, quotes and €
_PADDING = b"\0\x1a"  # zero bytes that fill a block, and the Ctrl-Z with which DOS ends a file
_MOST_PADDING = 32 * 1024


def as_utf8(blocks: Iterator[bytes]) -> Iterator[bytes]:
    # A byte-order mark outranks the declaration, which an editor leaves as it was when it saves in another encoding.
    encoding, start = stated_encoding(next(blocks, b""))
    encoding = encoding or _declared_encoding(start)
    blocks = chain([start], blocks)
    if encoding != "utf-8":
        blocks = _transcoded(blocks, encoding)
    blocks = _without_padding(blocks)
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
    texts = decoded(blocks, encoding)
    if encoding.startswith(("iso8859", "cp125")):
        texts = _truly_in(texts, encoding)
    return (text.encode() for text in texts)


def _truly_in(texts: Iterator[str], encoding: str) -> Iterator[str]:
    """Almost any bytes can be read in such an encoding, so a false declaration would garble a name in silence."""
    declared = f"The file declares the encoding {name_for_people(encoding)}"
    as_unicode = codecs.getincrementaldecoder("utf-8")()
    is_valid_utf8 = True
    is_ascii = True
    line = 1
    for text in texts:
        is_ascii = is_ascii and text.isascii()
        if is_valid_utf8:
            try:
                as_unicode.decode(text.encode(encoding))
            except UnicodeDecodeError:
                is_valid_utf8 = False
        if not is_valid_utf8 and (control := _UNUSED_IN_ISO_8859.search(text)):
            line += text.count("\n", 0, control.start())
            in_windows = control[0].encode(encoding).decode("cp1252", "ignore")
            meaning = f" In Windows-1252 it is “{in_windows}”." if in_windows else ""
            cause = f"{declared}, in which line {line} has a control character.{meaning}"
            raise Refused(Reason.ENCODING, f"{cause} Declare the encoding that it is in, or save it as UTF-8.")
        line += text.count("\n")
        yield text
    if is_valid_utf8 and not is_ascii:
        cause = f"{declared}, but its letters outside ASCII are in UTF-8, and would be garbled."
        raise Refused(Reason.ENCODING, f'{cause} Declare encoding="UTF-8".')


def _without_padding(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """What looks like padding is held back until more follows it."""
    held = b""
    for block in blocks:
        joined = held + block
        content = joined.rstrip(_PADDING)
        if len(joined) - len(content) > _MOST_PADDING:
            content = joined
        held = joined[len(content) :]
        yield content


def _expect_markup(start: bytes) -> None:
    content = start.lstrip()
    if not content and len(start) < 1024:
        raise Refused(Reason.EMPTY, "The file is empty. With nothing to report, send a message that says NOTX.")
    expect_no_other_format(start)
    if content and not content.startswith(b"<"):
        seen = content[:24].decode(errors="backslashreplace")
        message = f"The file is not XML. It starts with “{seen}”. Send ISO 20022 XML, plain or as gzip or ZIP."
        raise Refused(Reason.NOT_XML, message)
