"""Reads a small message in one piece."""

from lxml import etree

from .explaining import first_fault_in
from .message import NAMESPACE_PREFIX
from .shapes import Branch
from .syntax import cause_of
from .xsd import schema_document


class Invalid(Exception):
    pass


def read_whole(body: bytes, name: str, shape: Branch) -> etree._Element:
    """Its valid `Document`, bare or from an envelope, with the namespaces dropped."""
    namespace = NAMESPACE_PREFIX + name
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(body.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        raise Invalid(f"It is not well-formed XML at {cause_of(error)}.") from None
    if root.getroottree().docinfo.doctype:
        raise Invalid("It has a DOCTYPE, which ISO 20022 does not allow.")
    document = next(root.iter(f"{{{namespace}}}Document"), None)
    if document is None:
        raise Invalid(f"It is not a valid {name}. Expected a Document in the namespace {namespace}.")
    schema = etree.XMLSchema(schema_document(namespace, {"Document": shape}))
    if not schema.validate(document) and (fault := first_fault_in(document, shape, schema)):
        raise Invalid(f"It is not a valid {name}. {fault}")
    for element in document.iter(f"{{{namespace}}}*"):
        element.tag = etree.QName(element).localname
    return document
