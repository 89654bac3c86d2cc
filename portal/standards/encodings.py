"""Tells a file's encoding from its first bytes."""

import codecs

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def evident_encoding(start: bytes) -> tuple[str | None, bytes]:
    """The encoding that a byte-order mark or the zero bytes of UTF-16 show, and `start` without the mark."""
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
