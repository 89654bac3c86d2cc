"""Says how XML that is no record breaks its schema: a header, the frame of a file, or a small message."""

import copy

from lxml import etree

from .complaints import (
    XSI_TYPE,
    any_of,
    element_at,
    fault_of_markup,
    first_errors,
    is_incomplete,
    is_unexpected,
    names_expected,
    outside_the_namespace,
    value_expected,
    value_sent,
    words_of,
)
from .message import local_name
from .shapes import Branch, Foreign, Leaf, Shape


def first_fault_in(as_sent: etree._Element, shape: Shape, schema: etree.XMLSchema) -> str | None:
    """In sentences that name the element and the cause. `schema` is that of `shape`."""
    root = copy.deepcopy(as_sent)  # the parser is still at work on the file's own tree
    _remove_what_is_only_layout(root, shape)
    errors = first_errors(schema, root)
    if not errors:
        return None
    element = element_at(etree.ElementTree(root), errors[0].path)
    return _explain(element, shape, etree.QName(root).namespace or "", words_of(errors[0]))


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
    if parent is not None and is_unexpected(said):
        above = _shape_of(parent, root_shape)
        if isinstance(above, Foreign):
            return f"{path} may not stand there. Expected {_content_of(above, said)}."
        if element.tag != f"{{{namespace}}}{local_name(element)}":
            return f"{path} {outside_the_namespace(element, namespace)}"
        cause = "is repeated or out of order, or one before it is missing" if shape else "may not stand there"
        return f"{path} {cause}. Expected {_content_of(above, said)}."
    if fault := fault_of_markup(element, said):
        return f"{path} {fault}"
    if is_incomplete(said):
        return f"{path} is incomplete. Expected {_content_of(shape, said)}."
    value = value_sent(element)
    sent = f"“{value[:60]}”" if value else "empty"
    return f"{path} is {sent}. Expected {shape.words if isinstance(shape, Leaf) else value_expected(said)}."


def _content_of(shape: Shape | None, said: str) -> str:
    """What the schema was waiting for, inside an element of that shape."""
    if isinstance(shape, Foreign):
        return f"one element, in the namespace {shape.namespace}"
    return any_of(names_expected(said)) or "no further element"
