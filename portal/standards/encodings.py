"""Which encoding a file is in."""

import codecs
import re
from collections.abc import Iterable, Iterator

from .refusal import MB, Reason, Refused

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# What spreadsheets in Europe save, the commonest first.
_LIKELY = ("utf_8", "cp1252", "cp1250", "mac_roman", "cp1251", "cp1253", "cp1257", "cp850")
_READS_WELL = 0.2  # the library's usual threshold of chaos
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_ENOUGH = 2 * MB  # of the blocks that are not all ASCII
_LETTERS = bytes(byte for byte in range(256) if _WORD.match(bytes([byte])))


def stated_encoding(start: bytes) -> tuple[str | None, bytes]:
    """The one that a file's first bytes state (XML 1.0, Appendix F), and `start` without its byte-order mark."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name, start[len(mark) :]
    # In UTF-16, every other byte of a text in ASCII is zero.
    zeros = [byte == 0 for byte in start[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le", start
    if zeros == [True, False, True, False]:
        return "utf-16-be", start
    return None, start


def likely_encoding(blocks: Iterable[bytes]) -> str:
    """Of a file that states none."""
    # The library judges prose. It would take a € or a dash that stood alone for a sign of the wrong encoding.
    sample = b"".join(b"the %b word " % word for word in _words_outside_ascii(blocks))
    if not sample:
        return "utf_8"
    import charset_normalizer

    # No threshold, so that every encoding in which the sample is valid comes back.
    matches = charset_normalizer.from_bytes(
        sample, cp_isolation=list(_LIKELY), threshold=float("inf"), language_threshold=1, preemptive_behaviour=False
    )
    chaos = {name: match.chaos for match in matches for name in match.could_be_from_charset}
    # Bytes are not valid UTF-8 by chance. Of the others, a few names read well in several, and the commonest is taken.
    return min(chaos, key=lambda name: (name != "utf_8", max(chaos[name], _READS_WELL), _LIKELY.index(name)))


def _words_outside_ascii(blocks: Iterable[bytes]) -> list[bytes]:
    """Only they differ between encodings, and the first may come on the last line."""
    words: dict[bytes, None] = {}
    looked_at = 0  # bytes
    unfinished = b""
    for block in blocks:
        joined = unfinished + block
        finished = joined.rstrip(_LETTERS)
        unfinished = joined[len(finished) :]
        if not finished.isascii():
            looked_at += len(finished)
            words |= dict.fromkeys(word for word in _WORD.findall(finished) if not word.isascii())
        if looked_at + len(unfinished) > _ENOUGH:
            return list(words)
    return list(words) if unfinished.isascii() else [*words, unfinished]


def name_for_people(encoding: str) -> str:
    name = codecs.lookup(encoding).name.upper()
    name = re.sub("^CP(?=125)", "Windows-", name)
    name = re.sub("^CP", "code page ", name)
    return name.replace("MAC-ROMAN", "Mac Roman").replace("ISO8859", "ISO-8859")


def decoded(blocks: Iterable[bytes], encoding: str) -> Iterator[str]:
    """Raises Refused, with the line, for bytes that the encoding does not have."""
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for block in blocks:
            text = decoder.decode(block)
            line += text.count("\n")
            yield text
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].count(b"\n")
        message = f"Line {line} has bytes that are not {name_for_people(encoding)}, the file's encoding."
        raise Refused(Reason.ENCODING, f"{message} Save it as UTF-8.") from None
    undecoded, _ = decoder.getstate()
    if undecoded.strip(b"\0\x1a"):  # padding need not fill a character
        raise Refused(Reason.CUT_SHORT, "The file stops in the middle of a character. Send it again, whole.")
