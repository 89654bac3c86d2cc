"""The BizData envelope (head.003) and its business application header (head.001)."""

from lxml import etree

from portal.standards.refusal import Reason, Refused

from .message import NAMESPACE_PREFIX

_NAMESPACE = f"{NAMESPACE_PREFIX}head.003.001.01"
ENVELOPE = f"{{{_NAMESPACE}}}BizData"
PAYLOAD = f"{{{_NAMESPACE}}}Pyld"
_HEADER = f"{{{_NAMESPACE}}}Hdr"
_VERSIONS = ("head.001.001.01", "head.001.001.02", "head.001.001.03", "head.001.001.04")
_VERSION_OF_APP_HEADER = {f"{{{NAMESPACE_PREFIX}{version}}}AppHdr": version for version in _VERSIONS}


def _refused(fault: str) -> Refused:
    return Refused(Reason.ENVELOPE, f"The BizData envelope {fault}.")


def document_in(envelope: etree._Element) -> etree._Element:
    """Refuses the file if the envelope holds anything else than a header and a Document."""
    if [child.tag for child in envelope] != [_HEADER, PAYLOAD]:
        raise _refused("must hold one Hdr and then one Pyld")
    _, payload = envelope
    if len(payload) != 1:
        raise _refused("must hold one Document in Pyld. Send each in a file of its own")
    return payload[0]


def check_header_before(document: etree._Element, message_name: str) -> None:
    """As soon as the Document starts, so that it is done once, and no record is read in vain."""
    root = document.getroottree().getroot()
    if root.tag != ENVELOPE:
        return
    headers = root[0]
    if headers.tag != _HEADER or headers in document.iterancestors():
        raise _refused("must hold one Hdr and then one Pyld")
    if len(headers) != 1 or headers[0].tag not in _VERSION_OF_APP_HEADER:
        raise _refused(f"must hold one AppHdr in Hdr, in the namespace {NAMESPACE_PREFIX}head.001.001.01")
    _check_app_header(headers[0], message_name)


def _check_app_header(header: etree._Element, message_name: str) -> None:
    from .header import first_fault  # most files have no header, and need not load its shapes

    for name in ("Fr", "To", "BizMsgIdr", "MsgDefIdr", "CreDt"):
        if not _text_in(header, name):
            raise _refused(f"has no {name} in its AppHdr")
    version = _VERSION_OF_APP_HEADER[str(header.tag)]
    if fault := first_fault(header, version):
        raise Refused(Reason.ENVELOPE, f"The header of the BizData envelope breaks the schema {version}. {fault}")
    named = _text_in(header, "MsgDefIdr")
    if message_name not in named:
        raise _refused(f"names {named} in MsgDefIdr, but holds {message_name}")


def _text_in(header: etree._Element, name: str) -> str:
    element = header.find(f"{{{etree.QName(header).namespace}}}{name}")
    return "" if element is None else "".join(element.itertext()).strip()
