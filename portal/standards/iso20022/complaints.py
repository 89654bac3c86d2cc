"""What libxml2 says against an element that breaks a schema, and which element it means."""

import copy
import re
from collections.abc import Iterator
from itertools import islice

from lxml import etree

from .message import local_name

XSI_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"
_NAMESPACE = re.compile(r"\{[^}]*\}")
_EXPECTED = re.compile(r"Expected is (?:one of )?\( (.*?) \)")
_ABOUT_AN_ATTRIBUTE = re.compile(r"Element '[^']*', attribute")
_MOST_ERRORS = 100
_BLOCK = 4096
_IS_LONG = etree.XPath("boolean(descendant::*[1000])")


def first_errors(schema: etree.XMLSchema, element: etree._Element) -> list[etree._LogEntry]:
    """The first hundred."""
    if _IS_LONG(element):
        element = _as_far_as_needed(schema, element)
    if schema.validate(element):
        return []
    return list(islice(schema.error_log, _MOST_ERRORS))


def _as_far_as_needed(schema: etree.XMLSchema, element: etree._Element) -> etree._Element:
    """In a tree, lxml counts an element's siblings anew for each error. While it parses, it only counts errors."""
    written = etree.tostring(element, with_tail=False)
    parser = etree.XMLPullParser(events=("start",), tag=str(element.tag), schema=schema)
    for start in range(0, len(written), _BLOCK):
        parser.feed(written[start : start + _BLOCK])
        if len(parser.feed_error_log) >= _MOST_ERRORS:
            _, so_far = next(parser.read_events())
            return copy.deepcopy(so_far)
    return element


def element_at(tree: etree._ElementTree, path: str | None) -> etree._Element:
    """The element that libxml2 names, as /*/*[2] or as /p:Rpt/p:New; or else the nearest above it."""
    element = tree.getroot()
    below_the_root = (path or "").split("/")[2:]
    for segment in below_the_root:
        child = _child_at(element, segment)
        if child is None:
            break
        element = child
    return element


def _child_at(parent: etree._Element, segment: str) -> etree._Element | None:
    name, _, position = segment.rstrip("]").partition("[")
    candidates: Iterator[etree._Element] = iter(parent)
    if name != "*":
        prefix, _, local = name.rpartition(":")
        candidates = (child for child in parent if (child.prefix or "") == prefix and local_name(child) == local)
    skipped = int(position) - 1 if position else 0
    return next(islice(candidates, skipped, None), None)


def words_of(error: etree._LogEntry) -> str:
    """Without the namespaces."""
    return _NAMESPACE.sub("", error.message)


def is_about_an_attribute(said: str) -> bool:
    return bool(_ABOUT_AN_ATTRIBUTE.match(said))


def names_expected(said: str) -> list[str]:
    listing = _EXPECTED.search(said)
    return listing[1].split(", ") if listing else []


def any_of(names: list[str]) -> str:
    return " or ".join(f"<{name}>" for name in names)
