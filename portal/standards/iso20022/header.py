"""Validates a business application header against its schema, and says what is wrong."""

import copy

from lxml import etree

from .complaints import XSI_TYPE, any_of, element_at, first_errors, is_about_an_attribute, names_expected, words_of
from .head001 import APP_HEADERS, IN_EVERY_VERSION
from .message import NAMESPACE_PREFIX, local_name
from .shapes import Branch, Foreign, Leaf, Shape
from .xsd import schema_document


def first_fault(header: etree._Element, version: str) -> str | None:
    """In sentences that name the element and the cause. `version` is such as head.001.001.01."""
    namespace = NAMESPACE_PREFIX + version
    if version in APP_HEADERS:
        return _fault_in(header, APP_HEADERS[version], namespace)
    for name, shape in IN_EVERY_VERSION.items():
        for element in header.iterfind(f"{{{namespace}}}{name}"):
            if fault := _fault_in(element, shape, namespace):
                return fault
    return None


def _fault_in(as_sent: etree._Element, shape: Shape, namespace: str) -> str | None:
    root = copy.deepcopy(as_sent)  # the parser is still at work on the file's own tree
    _remove_what_is_only_layout(root, shape)
    schema = etree.XMLSchema(schema_document(namespace, {local_name(root): shape}))
    errors = first_errors(schema, root)
    if not errors:
        return None
    element = element_at(etree.ElementTree(root), errors[0].path)
    return _explain(element, shape, namespace, words_of(errors[0]))


def _remove_what_is_only_layout(element: etree._Element, shape: Shape) -> None:
    """XML Schema allows space around a date, though libxml2 does not; and our types lack the official names."""
    element.attrib.pop(XSI_TYPE, "")
    if isinstance(shape, Leaf) and shape.base in ("date", "dateTime") and element.text:
        element.text = element.text.strip()
    for child in element:
        if below := _shape_below(shape, local_name(child)):
            _remove_what_is_only_layout(child, below)


def _shape_below(shape: Shape | None, name: str) -> Shape | None:
    if isinstance(shape, Branch) and name in shape.children:
        return shape.children[name].shape
    return None


def _shape_of(element: etree._Element, root_shape: Shape) -> Shape | None:
    """None if the header has no such element there."""
    parent = element.getparent()
    if parent is None:
        return root_shape
    return _shape_below(_shape_of(parent, root_shape), local_name(element))


def _path_of(element: etree._Element) -> str:
    upwards = [element, *element.iterancestors()]
    return "/".join(local_name(passed)[:60] for passed in reversed(upwards))


def _explain(element: etree._Element, root_shape: Shape, namespace: str, said: str) -> str:
    """`said` is libxml2's own message about the element."""
    path = _path_of(element)
    shape = _shape_of(element, root_shape)
    parent = element.getparent()
    if parent is not None and "This element is not expected" in said:
        above = _shape_of(parent, root_shape)
        if isinstance(above, Foreign):
            return f"{path} may not stand there. Expected {_content_of(above, said)}."
        if element.tag != f"{{{namespace}}}{local_name(element)}":
            return f"{path} is not in the namespace {namespace}."
        cause = "is repeated or out of order, or one before it is missing" if shape else "may not stand there"
        return f"{path} {cause}. Expected {_content_of(above, said)}."
    if "Missing child" in said:
        return f"{path} is incomplete. Expected {_content_of(shape, said)}."
    if isinstance(shape, Leaf) and not is_about_an_attribute(said):
        value = f"<{local_name(element[0])}>" if len(element) else element.text
        sent = f"“{value[:60]}”" if value else "empty"
        return f"{path} is {sent}. Expected {shape.words}."
    _, _, cause = said.partition(": ")
    return f"{path}: {cause.strip()[:200]}"


def _content_of(shape: Shape | None, said: str) -> str:
    """What the schema was waiting for, inside an element of that shape."""
    if isinstance(shape, Foreign):
        return f"one element, in the namespace {shape.namespace}"
    return any_of(names_expected(said)) or "no further element"
