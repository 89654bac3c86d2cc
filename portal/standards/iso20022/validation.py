"""Validates one record against its schema, and says what is wrong in terms of fields."""

import copy
import re
import threading
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from .message import Message, Role, Step
from .shapes import CURRENCY, Leaf
from .stream import local_name
from .writer import element as element_of

_XSI_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"
_NAMESPACE = re.compile(r"\{[^}]*\}")
_MOST_BREACHES = 100
_IS_LONG = etree.XPath("boolean(descendant::*[1000])")


class Breach(NamedTuple):
    is_value: bool  # otherwise an element is missing, unknown or out of order
    number: str | None
    value: str | None
    expected: str
    message: str  # for an element; a value's is worded by the caller
    path: str


def breaches(message: Message, record: etree._Element) -> list[Breach]:
    schema = message.schema()
    if not _errors(schema, record):
        return []
    _remove_what_is_only_layout(message, record)
    found = {}
    tree = etree.ElementTree(record)
    for error in _errors(schema, record):
        breach = _explain(message, record, _element_at(tree, error.path), _NAMESPACE.sub("", error.message))
        found[error.path, breach.number, breach.is_value] = breach  # a value can break two facets at once
    return list(found.values())


def _errors(schema: etree.XMLSchema, element: etree._Element) -> list[etree._LogEntry]:
    """The first hundred."""
    if schema.validate(_as_far_as_needed(schema, element) if _IS_LONG(element) else element):
        return []
    return list(islice(schema.error_log, _MOST_BREACHES))


def _as_far_as_needed(schema: etree.XMLSchema, element: etree._Element) -> etree._Element:
    """In a tree, lxml counts an element's siblings anew for each error. While it parses, it only counts errors."""
    written = etree.tostring(element, with_tail=False)
    parser = etree.XMLPullParser(events=("start",), tag=str(element.tag), schema=schema)
    for start in range(0, len(written), 4096):
        parser.feed(written[start : start + 4096])
        if len(parser.feed_error_log) >= _MOST_BREACHES:
            _, so_far = next(parser.read_events())
            return copy.deepcopy(so_far)
    return element


def _remove_what_is_only_layout(message: Message, record: etree._Element) -> None:
    """XML Schema allows space around a date, though libxml2 does not; and our types lack the official names."""

    def tidy(element: etree._Element, step: Step) -> None:
        element.attrib.pop(_XSI_TYPE, "")
        if step.role is Role.MOMENT and element.text:
            element.text = element.text.strip()
        for child in element:
            if below := step.below.get(local_name(child)):
                tidy(child, below)

    tidy(record, message.start.below["Rpt"])


def _element_at(tree: etree._ElementTree, path: str | None) -> etree._Element:
    """The element that libxml2 names, as /*/*[2] or as /p:Rpt/p:New."""
    element = tree.getroot()
    for step in (path or "").split("/")[2:]:
        name, _, index = step.rstrip("]").partition("[")
        prefix, _, local = name.rpartition(":")
        alike = (each for each in element if name == "*" or (each.prefix or "", local_name(each)) == (prefix, local))
        if (child := next(islice(alike, int(index or 1) - 1, None), None)) is None:
            break
        element = child
    return element


def _step_of(message: Message, record: etree._Element, element: etree._Element) -> tuple[Step | None, str]:
    line = [element, *element.iterancestors()]
    step: Step | None = message.start.below["Rpt"]
    names = []
    for each in reversed(line[: line.index(record)]):
        step = step.below.get(local_name(each)) if step and each.tag == message.tag(local_name(each)) else None
        namesakes = sum(1 for other in each.itersiblings(preceding=True) if other.tag == each.tag)
        names.append(local_name(each)[:60] + (f"[{namesakes + 1}]" if namesakes else ""))
    return step, "/".join(names) or "Rpt"


def _field_of(step: Step | None) -> str | None:
    while step and step.path and not step.within and step.below:
        step = next(iter(step.below.values()))
    return (step and step.within) or None


def _explain(message: Message, record: etree._Element, element: etree._Element, said: str) -> Breach:
    step, path = _step_of(message, record, element)
    name = local_name(element)[:60]
    shape = step.child.shape if step else None
    listed = re.search(r"Expected is (?:one of )?\( (.*?) \)", said)
    expected = listed[1].split(", ") if listed else []
    wanted = " or ".join(f"<{each}>" for each in expected)

    if "This element is not expected" in said:
        parent = element.getparent()
        assert parent is not None
        above, above_path = _step_of(message, record, parent)
        if step and (lacking := _first_lacking(above, parent, expected)):
            return _missing(lacking, above_path)
        if step:
            fault = "is out of order, repeated, or an alternative to the element before it"
        elif element.tag != message.tag(local_name(element)):
            fault = f"is not in the namespace {message.namespace}"
        else:
            fault = "is not an element that may stand there"
        wanted = wanted or f"the end of <{local_name(parent)}>"
        number = (step and step.within) or None
        return Breach(False, number, f"<{name}>", wanted, f"<{name}> in {above_path} {fault}. Expected {wanted}.", path)
    if "Missing child" in said:
        if lacking := _first_lacking(step, element, expected):
            return _missing(lacking, path)
        wanted = wanted or "an element"
        return Breach(False, _field_of(step), None, wanted, f"{path} is empty. Expected {wanted} in it.", path)
    if step and isinstance(shape, Leaf) and shape.has_currency and "'Ccy'" in said:
        return Breach(True, step.currency_number or step.within, element.get("Ccy"), CURRENCY.words, "", f"{path}/@Ccy")
    if step and isinstance(shape, Leaf) and not re.match(r"Element '[^']*', attribute", said):
        value = f"<{local_name(element[0])}>" if len(element) else element.text or ""
        return Breach(True, step.within or None, value, shape.words, "", path)
    cause = said.partition(": ")[2].strip()[:200]
    return Breach(False, (step and step.within) or None, None, "what the schema allows", f"{path}: {cause}", path)


def _first_lacking(step: Step | None, element: etree._Element, expected: list[str]) -> Step | None:
    """The required child of a sequence that the schema was waiting for, if `element` has it nowhere."""
    if step is None or step.is_choice:
        return None
    present = {local_name(child) for child in element}
    required = (each for name, each in step.below.items() if each.child.least and name not in present)
    return next((each for each in required if each.name in expected), None)


def _missing(step: Step, above: str) -> Breach:
    message = f"<{step.name}> is missing from {above}. The schema requires it."
    return Breach(False, _field_of(step), None, f"<{step.name}>", message, f"{above}/{step.name}")


_further = threading.local()


def further_schemas(folder: Path) -> list[tuple[str, str | None, etree.XMLSchema]]:
    """The XSDs that an operator has added: each file's name, namespace and validator."""
    loaded = vars(_further)
    if str(folder) not in loaded:
        if not folder.is_dir():
            raise ValueError(f"PORTAL_SCHEMAS names {folder}, which is not a folder.")
        schemas = []
        for file in sorted(folder.glob("*.xsd")):
            try:
                tree = etree.parse(file)
                schemas.append((file.name, tree.getroot().get("targetNamespace"), etree.XMLSchema(tree)))
            except etree.LxmlError as error:
                raise ValueError(f"{file} in PORTAL_SCHEMAS is not a usable XSD: {error}") from None
        loaded[str(folder)] = schemas
    return loaded[str(folder)]  # type: ignore[no-any-return]


def further_breaches(message: Message, record: etree._Element, folder: Path) -> Iterator[Breach]:
    for name, namespace, schema in further_schemas(folder):
        if namespace != message.namespace:
            continue
        document = etree.Element(message.tag("Document"))
        heading = element_of(message.body, {"RptHdr": message.header_for(1)}).replace(">", f' xmlns="{namespace}">', 1)
        document.append(body := etree.fromstring(heading))
        holder = etree.SubElement(body, message.tag("TradData"))
        holder.append(own := copy.deepcopy(record))
        for error in _errors(schema, document):
            element = _element_at(document.getroottree(), error.path)
            inside = own in element.iterancestors()
            step, path = _step_of(message, own, element) if inside else (None, "Rpt")
            said = f"{path} does not meet {name}. {_NAMESPACE.sub('', error.message)[:250]}"
            yield Breach(False, (step and step.within) or None, element.text, f"what {name} allows", said, path)
