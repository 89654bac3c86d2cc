"""The ZIP archive of a workbook: finds its parts, and streams their XML (ECMA-376, Part 2)."""

import posixpath
import zipfile
from collections.abc import Iterator
from typing import IO, NamedTuple
from urllib.parse import unquote

from lxml import etree

from portal.files.archives import BLOCK, DAMAGE, expect_a_known_packing
from portal.standards.refusal import LARGEST_FILE, MB, Reason, Refused, size_in_words

_MOST_PACKING = 200  # spreadsheets pack about 10 to 1
_ALWAYS_ALLOWED = 16 * MB  # unpacked
_LARGEST_PIECE = 2 * MB  # such as a row or a string
_LARGEST_SMALL_PART = 32 * MB  # one that holds neither rows nor strings
_DEEPEST_PIECE = 6  # levels of elements


def damaged(cause: str) -> Refused:
    return Refused(Reason.ARCHIVE, f"The workbook is damaged: {cause}. Open it in a spreadsheet and save it again.")


def is_true(attribute: str | None) -> bool:
    return attribute in ("1", "true")


def local_name(element: etree._Element | None) -> str:
    """Without its namespace, which is another in Strict Open XML."""
    return "" if element is None else str(element.tag).rpartition("}")[2]


def part_name(name: str) -> str:
    """Letter case means nothing in it, and some programs on Windows write backslashes."""
    return posixpath.normpath(unquote(name).replace("\\", "/")).lstrip("/").lower()


class Link(NamedTuple):
    kind: str  # such as worksheet or styles
    part: str


class Package:
    def __init__(self, archive: zipfile.ZipFile, size_as_sent: int) -> None:
        self._archive = archive
        self._members = {part_name(member.filename): member for member in archive.infolist()}
        self.most_content = min(max(size_as_sent * _MOST_PACKING, _ALWAYS_ALLOWED), LARGEST_FILE)
        self.size = sum(member.file_size for member in archive.infolist())
        if self.size > self.most_content:
            raise self.too_much_content()

    def __contains__(self, part: str) -> bool:
        return part in self._members

    def too_much_content(self) -> Refused:
        if self.most_content == LARGEST_FILE:
            return Refused(Reason.TOO_LARGE, f"The workbook holds more than {size_in_words(LARGEST_FILE)}. Split it.")
        message = f"The workbook unpacks to over {_MOST_PACKING} times its size, which no reports do. Save it as CSV."
        return Refused(Reason.TOO_LARGE, message)

    def links_from(self, part: str) -> dict[str, Link]:
        """By their ids. The part with no name is the package itself."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing not in self:
            return {}
        links = {}
        for element in self.few_elements(listing, "Relationship"):
            kind = element.get("Type", "").rpartition("/")[2]
            target = posixpath.join(folder, element.get("Target", "").replace("\\", "/"))
            links[element.get("Id", "")] = Link(kind, part_name(target))
        return links

    def _open(self, part: str) -> IO[bytes]:
        if part not in self:
            raise damaged(f"its part {part[:60]} is missing")
        member = self._members[part]
        if member.header_offset < 0:
            raise damaged(f"its part {part[:60]} lies outside the file")
        expect_a_known_packing(member)
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Refused(Reason.ARCHIVE, "The workbook is packed in a way that no spreadsheet writes. Save it again.")
        return self._archive.open(member)

    def blocks(self, part: str) -> Iterator[bytes]:
        try:
            with self._open(part) as content:
                while block := content.read(BLOCK):
                    yield block
        except (*DAMAGE, EOFError, NotImplementedError, ValueError):
            raise damaged(f"its part {part[:60]} cannot be unpacked") from None

    def few_elements(self, part: str, *names: str) -> Iterator[etree._Element]:
        """Of a part whose content is kept in memory."""
        if part in self and self._members[part].file_size > _LARGEST_SMALL_PART:
            raise _too_large(part)
        return self.elements(part, *names)

    def elements(self, part: str, *names: str) -> Iterator[etree._Element]:
        """Those with one of the names, in any namespace. Each is whole until the next is asked for."""
        parser = etree.XMLPullParser(
            ("end",),
            tag=[f"{{*}}{name}" for name in names],
            resolve_entities=False,
            no_network=True,
            remove_comments=True,
            remove_pis=True,
        )
        unfinished = 0  # bytes since the last element ended
        try:
            for block in self.blocks(part):
                parser.feed(block)
                finished = [element for _, element in parser.read_events()]
                yield from finished
                unfinished = 0 if finished else unfinished + len(block)
                if unfinished > _LARGEST_PIECE:
                    raise _too_large(part)
                if finished:
                    _forget_before(finished[-1], part)
            parser.close()
        except etree.XMLSyntaxError:
            raise damaged(f"its part {part[:60]} is not well-formed XML") from None


def _too_large(part: str) -> Refused:
    return Refused(Reason.TOO_LARGE, f"The workbook's part {part[:60]} is too large. Save it as CSV.")


def _forget_before(element: etree._Element, part: str) -> None:
    """Frees what has been read, so that memory stays level."""
    ancestors = list(element.iterancestors())
    if len(ancestors) > _DEEPEST_PIECE or element.getroottree().docinfo.doctype:
        raise damaged(f"its part {part[:60]} is laid out as no spreadsheet writes it")
    for parent in ancestors:
        del parent[: parent.index(element)]
        element = parent
