"""What libxml2 says against an element that breaks a schema, and which element it means. No user sees its words."""

import copy
import re
from collections.abc import Iterator
from itertools import islice

from lxml import etree

from .message import local_name

XSI_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"
_XSI_NIL = "{http://www.w3.org/2001/XMLSchema-instance}nil"
_NAMESPACE = re.compile(r"\{\w+:[^}]*\}")
_EXPECTED = re.compile(r"Expected is (?:one of )?\( (.*?) \)")
_ATTRIBUTE = re.compile(r"Element '[^']*'(?:, |: The )attribute '([^']*)'")
# What a facet allows, by what libxml2 says of it.
_FACETS = {
    r"\[facet 'enumeration'\].* of the set \{(.*)\}": "one of {}",
    r"\[facet 'pattern'\].* by the pattern '(.*)'": "a value of the pattern {}",
    r"\[facet 'length'\].* allowed length of '(\d+)'": "exactly {} characters",
    r"\[facet 'minLength'\].* minimum length of '(\d+)'": "at least {} characters",
    r"\[facet 'maxLength'\].* maximum length of '(\d+)'": "at most {} characters",
    r"\[facet 'totalDigits'\].* \('(\d+)'\)": "at most {} digits",
    r"\[facet 'fractionDigits'\].* \('(\d+)'\)": "at most {} decimals",
    r"\[facet 'minInclusive'\].* \('(.*)'\)": "at least {}",
    r"\[facet 'maxInclusive'\].* \('(.*)'\)": "at most {}",
}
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


def is_unexpected(said: str) -> bool:
    return "This element is not expected" in said


def is_incomplete(said: str) -> bool:
    return "Missing child" in said


def attribute_in(said: str) -> str | None:
    """The one that is complained of."""
    named = _ATTRIBUTE.match(said)
    return named[1] if named else None


def fault_of_markup(element: etree._Element, said: str) -> str | None:
    """What follows the element's name, if the fault is in an attribute or in stray text, and not in its value."""
    if _XSI_NIL in element.attrib:
        return (
            "has the attribute xsi:nil, which ISO 20022 does not allow."
            " Remove the attribute, and leave out an element that has no value."
        )
    if attribute := attribute_in(said):
        if said.endswith("required but missing."):
            return f"lacks the attribute {attribute}. Add it."
        if said.endswith("is not allowed."):
            return f"has the attribute {attribute[:60]}, which it may not have. Remove the attribute."
        return f"has “{element.get(attribute, '')[:60]}” in {attribute[:60]}. Expected {value_expected(said)}."
    if "Character content" in said:
        texts = [element.text, *(child.tail for child in element)]
        stray = next((text.strip() for text in texts if text and text.strip()), "")
        return f"has the text “{stray[:40]}”. Expected only elements in it."
    return None


def value_sent(element: etree._Element) -> str:
    return f"<{local_name(element[0])}>" if len(element) else element.text or ""


def value_expected(said: str) -> str:
    """For a schema whose shapes we do not have."""
    for about_a_facet, words in _FACETS.items():
        if facet := re.search(about_a_facet, said, re.DOTALL):
            return words.format(facet[1].replace("'", "")[:200])
    return "a value of the type that the schema gives it"


def names_expected(said: str) -> list[str]:
    listing = _EXPECTED.search(said)
    return listing[1].split(", ") if listing else []


def any_of(names: list[str]) -> str:
    return " or ".join(f"<{name}>" for name in names)


def outside_the_namespace(element: etree._Element, namespace: str) -> str:
    """What follows the element's name."""
    opening, _, _ = str(element.tag).rpartition("}")
    if its_own := opening.removeprefix("{"):
        return f"is not in the namespace {namespace}, but in {its_own[:199]}. Correct its xmlns or its prefix."
    return f'is not in the namespace {namespace}, but in none. Remove xmlns="", or give it the prefix of its parent.'
