"""Validates a business application header against its schema, and says what is wrong."""

from lxml import etree

from .explaining import first_fault_in
from .head001 import APP_HEADERS, IN_EVERY_VERSION
from .message import NAMESPACE_PREFIX, local_name
from .shapes import Shape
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


def _fault_in(element: etree._Element, shape: Shape, namespace: str) -> str | None:
    schema = etree.XMLSchema(schema_document(namespace, {local_name(element): shape}))
    return first_fault_in(element, shape, schema)
