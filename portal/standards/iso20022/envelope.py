"""The BizData envelope (head.003) and its business application header (head.001)."""

from lxml import etree

from portal.standards.refusal import Reason, Refused

from .message import NAMESPACE_PREFIX

_NAMESPACE = f"{NAMESPACE_PREFIX}head.003.001.01"
ENVELOPE = f"{{{_NAMESPACE}}}BizData"
PAYLOAD = f"{{{_NAMESPACE}}}Pyld"
_HEADER = f"{{{_NAMESPACE}}}Hdr"
_VERSION_OF_APP_HEADER = {f"{{{NAMESPACE_PREFIX}head.001.001.0{version}}}AppHdr": version for version in (1, 2, 3, 4)}


def _refused(fault: str) -> Refused:
    return Refused(Reason.ENVELOPE, f"The BizData envelope {fault}.")


def document_in(envelope: etree._Element, message_name: str) -> etree._Element:
    """Refuses the file if the envelope is wrong."""
    if [child.tag for child in envelope] != [_HEADER, PAYLOAD]:
        raise _refused("must hold one Hdr and then one Pyld")
    headers, payload = envelope
    if len(payload) != 1:
        raise _refused("must hold one Document in Pyld. Send each in a file of its own")
    if len(headers) != 1 or headers[0].tag not in _VERSION_OF_APP_HEADER:
        raise _refused(f"must hold one AppHdr in Hdr, in the namespace {NAMESPACE_PREFIX}head.001.001.01")
    _check_app_header(headers[0], message_name)
    return payload[0]


def _check_app_header(header: etree._Element, message_name: str) -> None:
    namespace = etree.QName(header).namespace
    texts = {}
    for name in ("Fr", "To", "BizMsgIdr", "MsgDefIdr", "CreDt"):
        element = header.find(f"{{{namespace}}}{name}")
        texts[name] = "" if element is None else "".join(element.itertext()).strip()
        if not texts[name]:
            raise _refused(f"has no {name} in its AppHdr")
    if len(texts["BizMsgIdr"]) > 35:
        raise _refused("has a BizMsgIdr of more than 35 characters")
    if message_name not in texts["MsgDefIdr"]:
        raise _refused(f"names {texts['MsgDefIdr'][:60]} in MsgDefIdr, but holds {message_name}")
    if _VERSION_OF_APP_HEADER[str(header.tag)] == 1 and not texts["CreDt"].endswith("Z"):
        raise _refused(f"has the CreDt {texts['CreDt'][:40]}. Write it in UTC, as YYYY-MM-DDThh:mm:ssZ")
