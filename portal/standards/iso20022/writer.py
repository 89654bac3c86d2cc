"""Writes content, in the form that the reader gives it, as XML."""

import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from portal.standards.identifiers import LEI_SHAPE

from .message import NAMESPACE_PREFIX, Message

_UNSAFE = re.compile('[&<>"\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]')
_has_unsafe = _UNSAFE.search
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"}
_BLOCK = 65536


def element(name: str, value: Any) -> str:
    """`value` as an element called `name`. A list gives one for each item, and None gives nothing."""
    written: list[str] = []
    _write({name: value}, written.append)
    return "".join(written)


def _write(content: dict[str, Any], add: Callable[[str], None]) -> None:
    # This runs for every element of every export, so the commonest case comes first, and spares itself `_escaped`.
    for name, value in content.items():
        if type(value) is str:
            if value.isalnum() or not _has_unsafe(value):
                add(f"<{name}>{value}</{name}>")
            else:
                add(f"<{name}>{_escaped(value)}</{name}>")
        elif type(value) is dict:
            if "value" in value:  # an amount
                add(f'<{name} Ccy="{_escaped(value["Ccy"])}">{_escaped(value["value"])}</{name}>')
            elif "xml" in value:  # foreign content
                add(f"<{name}>{value['xml']}</{name}>")
            else:
                add(f"<{name}>")
                _write(value, add)
                add(f"</{name}>")
        elif type(value) is list:
            for repeat in value:
                _write({name: repeat}, add)
        elif value is not None:  # a subclass of str, such as NotAnLei
            add(f"<{name}>{_escaped(value)}</{name}>")


def _escaped(text: str) -> str:
    return _UNSAFE.sub(_escape, text) if _has_unsafe(text) else text


def _escape(character: re.Match[str]) -> str:
    return _ESCAPES.get(character[0], "\ufffd")  # the rest cannot stand in XML at all


def organisation(code: str) -> dict[str, Any]:
    if LEI_SHAPE.fullmatch(code):
        return {"LEI": code}
    return {"Othr": {"Id": {"Id": code[:72]}}}


def document(message: Message, records: Iterable[dict[str, Any]]) -> Iterator[str]:
    return within(message, "Rpt", records)


def within(message: Message, tag: str, records: Iterable[dict[str, Any]]) -> Iterator[str]:
    """A whole message, with each record as a `tag`. Where a header has to count the records, they wait on disk."""
    lines = framed(message.name, message.body, tag, records)
    if not message.header:
        yield from lines
        return
    start = next(lines)
    count = 0
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as spool:
        for line in lines:
            spool.write(line)
            if line.startswith(f"<{tag}>"):
                count += 1
        header = element("RptHdr", message.header_for(count))
        yield start.replace("<TradData>", f"{header}<TradData>")
        spool.seek(0)
        while block := spool.read(_BLOCK):
            yield block


def framed(name: str, body: str, tag: str, records: Iterable[dict[str, Any]]) -> Iterator[str]:
    """A whole message, a record to a line. With no records it says that there is nothing to report."""
    return around(name, body, (element(tag, record) + "\n" for record in records))


def around(name: str, body: str, lines: Iterable[str]) -> Iterator[str]:
    """The same, for records that have been written."""
    yield f"{opening(name, body)}<TradData>\n"
    is_empty = True
    for line in lines:
        is_empty = False
        yield line
    if is_empty:
        yield element("DataSetActn", "NOTX") + "\n"
    yield f"</TradData></{body}></Document>\n"


def opening(name: str, body: str) -> str:
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<Document xmlns="{NAMESPACE_PREFIX}{name}"><{body}>'
