"""A text file, as lines."""

import io
from collections.abc import Callable, Iterator
from itertools import chain

from portal.standards.encodings import decoded, likely_encoding, name_for_people, stated_encoding
from portal.standards.refusal import MB, Reason, Refused

from .archives import Content

_LONGEST_LINE = MB
_PADDING = "\0\x1a"  # zero bytes that fill a block, and the Ctrl-Z with which DOS ends a file

Progress = Callable[[float], None]  # is told the share that has been read


class Text:
    def __init__(self, content: Content) -> None:
        """Raises Refused."""
        self._content = content
        self.size = content.size()  # unpacked
        stated, _ = stated_encoding(content.start())
        self._codec = stated or likely_encoding(content.blocks())
        self.encoding = name_for_people(self._codec)
        self.is_unicode = self.encoding.startswith("UTF")

    def lines(self, progress: Progress = lambda share: None) -> Iterator[str]:
        """Each with its end, from the top at each call. Raises Refused."""
        unfinished = ""  # the last line so far, which the next block may go on with
        done = 0  # lines
        for piece in decoded(self._blocks(progress), self._codec):
            lines = io.StringIO(unfinished + piece, newline="").readlines()
            if lines and len(lines[0]) > _LONGEST_LINE:
                raise Refused(Reason.SHEET, f"Line {done + 1} is longer than 1 MB. Is the file a table?")
            unfinished = lines.pop() if lines else ""
            done += len(lines)
            yield from lines
        if unfinished.strip(f"{_PADDING}\r\n"):
            yield unfinished.rstrip(_PADDING)

    def _blocks(self, progress: Progress) -> Iterator[bytes]:
        blocks = self._content.blocks()
        _, start = stated_encoding(next(blocks, b""))
        done = 0
        for block in chain([start], blocks):
            done += len(block)
            progress(done / max(self.size, 1))
            yield block
