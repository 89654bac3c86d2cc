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
    if len(start) >= 4 and start[0] and start[2] and not start[1] and not start[3]:
        return "utf-16-le", start
    if len(start) >= 4 and start[1] and start[3] and not start[0] and not start[2]:
        return "utf-16-be", start
    return None, start
