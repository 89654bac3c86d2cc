"""Gives out the records of a file one by one, and refuses a file whose frame is wrong.

The frame is all that surrounds the records. A refusal can come after records were given out, so nothing may be
applied until the last has been read.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from lxml import etree

from portal.standards import refusal
from portal.standards.refusal import Reason, Refused, size_in_words

from . import syntax
from .complaints import outside_the_namespace
from .envelope import ENVELOPE, PAYLOAD, check_header_before, document_in
from .explaining import first_fault_in
from .message import NAMESPACE_PREFIX, Message, local_name

_LAST_TAG = re.compile(rb"</([\w.-]+:)?(Document|BizData)\s*>\s*$")
_ENDING = 200  # how many of a file's last bytes are searched for that tag
_SIP = 256  # bytes fed at a time, so that little more than the first tags is parsed to recognise a file
_DEPTHS_OF_TRAD_DATA = (2, 4)  # in a bare Document, and in an envelope


def pull_parser(tag: str | None = None) -> "etree.XMLPullParser[Any]":
    return etree.XMLPullParser(
        events=("start",),
        tag=tag,
        resolve_entities="internal",
        no_network=True,
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )


def recognise(blocks: Iterator[bytes], messages: Sequence[Message]) -> tuple[Message, Iterator[bytes]]:
    """Which of `messages` the file holds, and all its blocks again."""
    parser = pull_parser()
    seen: list[bytes] = []
    try:
        for block in blocks:
            seen.append(block)
            if sum(map(len, seen)) > refusal.LARGEST_RECORD:
                raise _too_large(0)
            for start in range(0, len(block), _SIP):
                parser.feed(block[start : start + _SIP])
                for _, element in parser.read_events():
                    if message := _message_of(element, messages):
                        check_header_before(element, message.name)
                        return message, chain(seen, blocks)
        _close(parser, b"".join(seen)[-_ENDING:])
    except etree.XMLSyntaxError as error:
        if b"<!DOCTYPE" in b"".join(seen):
            raise _doctype() from None
        raise _not_well_formed(error) from None
    raise Refused(Reason.ENVELOPE, "The BizData envelope has no Document in its Pyld.")


def _message_of(element: etree._Element, messages: Sequence[Message]) -> Message | None:
    """None for an element of the envelope."""
    parent = element.getparent()
    if parent is None and element.getroottree().docinfo.doctype:
        raise _doctype()
    if element.tag == ENVELOPE or (parent is not None and parent.tag != PAYLOAD):
        return None
    for message in messages:
        if element.tag == message.tag("Document"):
            return message
    raise _other_message(element, messages)


def records(blocks: Iterable[bytes], message: Message, record: str = "Rpt") -> Iterator[list[etree._Element]]:
    """The `record` elements of the file, a few at a time. They are emptied when the next are asked for."""
    parser = pull_parser("{*}TradData")
    trad_data = None
    given_out = 0
    bytes_since_a_record = 0
    ending = b""
    try:
        for block in blocks:
            parser.feed(block)
            for _, element in parser.read_events():
                if trad_data is None and _depth(element) in _DEPTHS_OF_TRAD_DATA:
                    _expect_its_namespace(element, message)
                    trad_data = element
            bytes_since_a_record += len(block)
            ending = (ending + block[-_ENDING:])[-_ENDING:]

            if trad_data is not None and len(trad_data) > 1:
                finished = len(trad_data) - 1  # the last may still be growing
                yield _only_records(trad_data[:finished], message, record, given_out)
                _drop(trad_data, finished)
                given_out += finished
                bytes_since_a_record = 0
            if bytes_since_a_record > refusal.LARGEST_RECORD:
                raise _stalled(parser, given_out)
        root = _close(parser, ending)
    except etree.XMLSyntaxError as error:
        raise _not_well_formed(error) from None

    if trad_data is not None and len(trad_data):
        has_records = given_out > 0 or trad_data[0].tag == message.tag(record)
        if has_records:
            yield _only_records(trad_data[:], message, record, given_out)
            _drop(trad_data, len(trad_data))
            etree.SubElement(trad_data, message.tag("DataSetActn")).text = "NOTX"  # so the frame is valid on its own
    _check_frame(root, message)


def _depth(element: etree._Element) -> int:
    return len(list(element.iterancestors()))


def _expect_its_namespace(trad_data: etree._Element, message: Message) -> None:
    """At once, since none of the records in it would be found."""
    for element in (trad_data.getparent(), trad_data):
        if element is not None and element.tag != message.tag(local_name(element)):
            fault = outside_the_namespace(element, message.namespace)
            raise _bad_structure(message, f"<{local_name(element)[:60]}> {fault}")


def _only_records(elements: list[etree._Element], message: Message, record: str, count: int) -> list[etree._Element]:
    """Refuses the file if anything else stands among them. `count` is how many records came before."""
    record_tag = message.tag(record)
    for element in elements:
        if element.tag != record_tag:
            if local_name(element) == record:
                raise _bad_structure(message, f"Record {count + 1} {outside_the_namespace(element, message.namespace)}")
            raise _misplaced(f"<{local_name(element)[:60]}>", count, record)
        count += 1
        tail = element.tail
        if tail and tail.strip():
            raise _misplaced(f"the text {tail.strip()[:40]!r}", count, record)
    return elements


def _drop(parent: etree._Element, count: int) -> None:
    for element in parent[:count]:
        element.clear()  # if anything still refers to it, lxml moves all that is in it, in time that grows as a square
    del parent[:count]


def _close(parser: "etree.XMLPullParser[Any]", ending: bytes) -> etree._Element:
    try:
        return parser.close()  # type: ignore[no-any-return]
    except etree.XMLSyntaxError as error:
        if _LAST_TAG.search(ending):  # the parser was waiting for the end of what never ends, such as a lone &
            raise
        message = f"The file is cut short: it stops at line {error.lineno}, before its last closing tag."
        raise Refused(Reason.CUT_SHORT, f"{message} Send it again, whole.") from None


def _stalled(parser: "etree.XMLPullParser[Any]", count: int) -> Refused:
    """No record has ended for too long. Either one is too large, or a lone & has swallowed the rest."""
    try:
        parser.close()
    except etree.XMLSyntaxError as error:
        if syntax.is_a_lone_ampersand(error):
            return _not_well_formed(error)
    return _too_large(count)


def _check_frame(root: etree._Element, message: Message) -> None:
    if root.tag == ENVELOPE:
        root = document_in(root)
    schema = message.schema()
    if not schema.validate(root) and (fault := first_fault_in(root, message.document(), schema)):
        raise _bad_structure(message, fault)


def _bad_structure(message: Message, fault: str) -> Refused:
    return Refused(Reason.STRUCTURE, f"The file does not have the structure of {message.name}. {fault}")


def _other_message(element: etree._Element, messages: Sequence[Message]) -> Refused:
    opening, _, name = str(element.tag).rpartition("}")
    namespace = opening.removeprefix("{")[:199]
    if name == "Document" and namespace.startswith(NAMESPACE_PREFIX):
        version = namespace.removeprefix(NAMESPACE_PREFIX)
        sentences = [f"The file holds the message {version}."]
        sentences += [message.other_versions[version] for message in messages if version in message.other_versions]
    elif namespace:
        sentences = [f"The file holds <{name[:60]}> in the namespace {namespace}."]
    else:
        sentences = [f"The file holds <{name[:60]}> in no namespace."]
    wanted = NAMESPACE_PREFIX + " or ".join(message.name for message in messages)
    sentences.append(f"Expected a Document in the namespace {wanted}.")
    return Refused(Reason.OTHER_MESSAGE, " ".join(sentences))


def _misplaced(what: str, count: int, record: str) -> Refused:
    place = f"after record {count}" if count else "before the first record"
    return Refused(Reason.STRUCTURE, f"TradData holds {what} {place}. It takes {record} elements only, or NOTX alone.")


def _doctype() -> Refused:
    return Refused(Reason.DOCTYPE, "The file has a DOCTYPE, which ISO 20022 does not allow. Remove it.")


def _too_large(count: int) -> Refused:
    limit = size_in_words(refusal.LARGEST_RECORD)
    return Refused(Reason.TOO_LARGE, f"Record {count + 1}, or what surrounds it, is larger than the limit of {limit}.")


def _not_well_formed(error: etree.XMLSyntaxError) -> Refused:
    place = syntax.place_of(error)
    if syntax.is_too_deep(error):
        return Refused(Reason.TOO_LARGE, f"Elements are nested more than {refusal.DEEPEST_NESTING} deep at {place}.")
    if syntax.is_too_long(error):
        return Refused(Reason.TOO_LARGE, f"A name or value at {place} is too long to be read.")
    if error.code == etree.ErrorTypes.ERR_INVALID_ENCODING or "UTF-8" in error.msg:
        advice = 'Save the file as UTF-8, or declare its real encoding, such as encoding="windows-1252"'
        return Refused(Reason.ENCODING, f"The text at {place} is not UTF-8. {advice}.")
    return Refused(Reason.NOT_XML, f"The file is not well-formed XML at {syntax.cause_of(error)}.")
