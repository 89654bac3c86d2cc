"""Reads a small message in one piece."""

from lxml import etree

from .message import NAMESPACE_PREFIX
from .shapes import Branch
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
        raise Invalid(f"It is not well-formed XML: {error.msg[:200]}") from None
    if root.getroottree().docinfo.doctype:
        raise Invalid("It has a DOCTYPE, which ISO 20022 does not allow.")
    document = next(root.iter(f"{{{namespace}}}Document"), None)
    if document is None:
        raise Invalid(f"It is not a valid {name}. Expected a Document in the namespace {namespace}.")
    schema = etree.XMLSchema(schema_document(namespace, {"Document": shape}))
    if not schema.validate(document):
        first_error = schema.error_log[0]
        said = first_error.message.replace(f"{{{namespace}}}", "")[:250]
        raise Invalid(f"It is not a valid {name}. Line {first_error.line}: {said}")
    for element in document.iter(f"{{{namespace}}}*"):
        element.tag = etree.QName(element).localname
    return document
