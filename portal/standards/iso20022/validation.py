"""Validates one record against its schema, and says what is wrong in terms of fields."""

import copy
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from .complaints import (
    XSI_TYPE,
    any_of,
    attribute_in,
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
from .message import Message, Role, Step, local_name
from .shapes import CURRENCY, Leaf
from .syntax import cause_of
from .writer import element as element_of


class Breach(NamedTuple):
    path: str
    number: str | None
    expected: str
    value: str | None = None
    is_value: bool = False  # otherwise an element is missing, unknown or out of order
    message: str = ""  # for an element; a value's is worded by the caller


class _Place(NamedTuple):
    """Where an element stands in its record."""

    step: Step | None  # None if the message has no such element there
    path: str  # as a finding gives it

    @property
    def number(self) -> str | None:
        """Of the field in whose place it lies."""
        return self.step.within if self.step and self.step.within else None


class FurtherSchema(NamedTuple):
    file_name: str
    namespace: str | None
    schema: etree.XMLSchema


class _Loaded(threading.local):
    """A validator keeps its errors, so threads cannot share one."""

    def __init__(self) -> None:
        self.by_folder: dict[Path, list[FurtherSchema]] = {}


_loaded = _Loaded()


def breaches(message: Message, record: etree._Element) -> list[Breach]:
    schema = message.schema()
    if not first_errors(schema, record):
        return []
    _remove_what_is_only_layout(message, record)
    distinct = {}
    tree = etree.ElementTree(record)
    for error in first_errors(schema, record):
        breach = _explain(message, record, element_at(tree, error.path), words_of(error))
        distinct[error.path, breach.number, breach.is_value] = breach  # a value can break two facets at once
    return list(distinct.values())


def _remove_what_is_only_layout(message: Message, record: etree._Element) -> None:
    """XML Schema allows space around a date, though libxml2 does not; and our types lack the official names."""

    def tidy(element: etree._Element, step: Step) -> None:
        element.attrib.pop(XSI_TYPE, "")
        if step.role is Role.MOMENT and element.text:
            element.text = element.text.strip()
        for child in element:
            if below := step.below.get(local_name(child)):
                tidy(child, below)

    tidy(record, message.start.below["Rpt"])


def _place_of(message: Message, record: etree._Element, element: etree._Element) -> _Place:
    upwards = [element, *element.iterancestors()]
    step: Step | None = message.start.below["Rpt"]
    segments = []
    for passed in reversed(upwards[: upwards.index(record)]):
        name = local_name(passed)
        step = step.below.get(name) if step and passed.tag == message.tag(name) else None
        namesakes = sum(1 for sibling in passed.itersiblings(preceding=True) if sibling.tag == passed.tag)
        segments.append(f"{name[:60]}[{namesakes + 1}]" if namesakes else name[:60])
    return _Place(step, "/".join(segments) or "Rpt")


def _first_field_in(step: Step | None) -> str | None:
    """The field to name when an element is missing or empty: its own, or that of its first descendant."""
    if step is None:
        return None
    while step.path and not step.within and step.below:
        step = next(iter(step.below.values()))
    return step.within or None


def _explain(message: Message, record: etree._Element, element: etree._Element, said: str) -> Breach:
    """`said` is libxml2's own message about the element."""
    place = _place_of(message, record, element)
    if is_unexpected(said):
        return _unexpected(message, record, element, place, names_expected(said))

    step = place.step
    if step and step.has_currency and attribute_in(said) == "Ccy":
        number = step.currency_number or step.within
        return Breach(f"{place.path}/@Ccy", number, CURRENCY.words, value=element.get("Ccy"), is_value=True)
    if fault := fault_of_markup(element, said):
        return Breach(place.path, place.number, "what the schema allows", message=f"{place.path} {fault}")
    if is_incomplete(said):
        return _incomplete(element, place, names_expected(said))
    shape = step.child.shape if step else None
    expected = shape.words if isinstance(shape, Leaf) else value_expected(said)
    return Breach(place.path, place.number, expected, value=value_sent(element), is_value=True)


def _unexpected(
    message: Message, record: etree._Element, element: etree._Element, place: _Place, expected: list[str]
) -> Breach:
    parent = element.getparent()
    assert parent is not None
    above = _place_of(message, record, parent)
    if place.step and (lacking := _first_lacking(above.step, parent, expected)):
        return _missing(lacking, above.path)

    sent = f"<{local_name(element)[:60]}>"
    wanted = any_of(expected) if expected else f"the end of <{local_name(parent)}>"
    number = place.number
    if place.step:
        fault = f"is out of order, repeated, or an alternative to the element before it. Expected {wanted}."
    elif element.tag != message.tag(local_name(element)):
        fault = outside_the_namespace(element, message.namespace)
        number = _first_field_in(above.step.below.get(local_name(element))) if above.step else None
    else:
        fault = f"is not an element that may stand there. Expected {wanted}."
    words = f"{sent} in {above.path} {fault}"
    return Breach(place.path, number, wanted, value=sent, message=words)


def _incomplete(element: etree._Element, place: _Place, expected: list[str]) -> Breach:
    if lacking := _first_lacking(place.step, element, expected):
        return _missing(lacking, place.path)
    wanted = any_of(expected) if expected else "an element"
    words = f"{place.path} is empty. Expected {wanted} in it."
    return Breach(place.path, _first_field_in(place.step), wanted, message=words)


def _first_lacking(step: Step | None, element: etree._Element, expected: list[str]) -> Step | None:
    """The required child of a sequence that the schema was waiting for, if `element` has it nowhere."""
    if step is None or step.is_choice:
        return None
    present = {local_name(child) for child in element}
    for name, below in step.below.items():
        if below.child.least and name in expected and name not in present:
            return below
    return None


def _missing(step: Step, above: str) -> Breach:
    words = f"<{step.name}> is missing from {above}. The schema requires it."
    return Breach(f"{above}/{step.name}", _first_field_in(step), f"<{step.name}>", message=words)


def further_schemas(folder: Path) -> list[FurtherSchema]:
    """The XSDs that an operator has added."""
    if folder not in _loaded.by_folder:
        if not folder.is_dir():
            raise ValueError(f"PORTAL_SCHEMAS names {folder}, which is not a folder.")
        _loaded.by_folder[folder] = [_load(file) for file in sorted(folder.glob("*.xsd"))]
    return _loaded.by_folder[folder]


def _load(file: Path) -> FurtherSchema:
    try:
        tree = etree.parse(file)
        return FurtherSchema(file.name, tree.getroot().get("targetNamespace"), etree.XMLSchema(tree))
    except etree.XMLSyntaxError as error:
        raise ValueError(f"{file} in PORTAL_SCHEMAS is not well-formed XML at {cause_of(error)}.") from None
    except etree.XMLSchemaParseError as error:
        line = error.error_log[0].line if error.error_log else 0
        where = f"at line {line}" if line else "as a whole"
        advice = "Use the XSD as it was published, with any that it imports beside it."
        raise ValueError(f"{file} in PORTAL_SCHEMAS is not a usable XSD {where}. {advice}") from None


def further_breaches(message: Message, record: etree._Element, folder: Path) -> Iterator[Breach]:
    for file_name, namespace, schema in further_schemas(folder):
        if namespace != message.namespace:
            continue
        copied = copy.deepcopy(record)
        document = _document_around(message, copied)  # an official schema validates nothing less
        for error in first_errors(schema, document):
            element = element_at(document.getroottree(), error.path)
            is_in_the_record = copied in element.iterancestors()
            place = _place_of(message, copied, element) if is_in_the_record else _Place(None, "Rpt")
            words = f"{place.path} does not meet {file_name}. It {_further_fault(element, words_of(error))}"
            yield Breach(place.path, place.number, f"what {file_name} allows", value=element.text, message=words)


def _further_fault(element: etree._Element, said: str) -> str:
    wanted = any_of(names_expected(said)) or "no further element"
    if is_unexpected(said):
        return f"may not stand there. Expected {wanted}."
    if is_incomplete(said):
        return f"is incomplete. Expected {wanted}."
    return fault_of_markup(element, said) or f"is “{value_sent(element)[:60]}”. Expected {value_expected(said)}."


def _document_around(message: Message, record: etree._Element) -> etree._Element:
    written = element_of(message.body, {"RptHdr": message.header_for(1)})
    body = etree.fromstring(written.replace(">", f' xmlns="{message.namespace}">', 1))
    document = etree.Element(message.tag("Document"))
    document.append(body)
    etree.SubElement(body, message.tag("TradData")).append(record)
    return document
