"""Writes content, in the form that the reader gives it, as XML."""

import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from portal.standards.identifiers import LEI_SHAPE

from .message import NAMESPACE_PREFIX, Message

_NEEDS_CARE = re.compile('[&<>"\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]')
_needs_care = _NEEDS_CARE.search
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"}


def _escape(found: re.Match[str]) -> str:
    return _ESCAPES.get(found[0], "\ufffd")  # the rest cannot stand in XML at all


def element(name: str, value: Any) -> str:
    """`value` as an element called `name`. A list gives one for each item, and None gives nothing."""
    written: list[str] = []
    _write({name: value}, written.append)
    return "".join(written)


def _write(content: dict[str, Any], add: Callable[[str], None]) -> None:
    for name, value in content.items():
        if type(value) is str:
            add(f"<{name}>{value if value.isalnum() or not _needs_care(value) else _text(value)}</{name}>")
        elif type(value) is dict:
            if "value" in value:
                add(f'<{name} Ccy="{_text(value["Ccy"])}">{_text(value["value"])}</{name}>')
            elif "xml" in value:
                add(f"<{name}>{value['xml']}</{name}>")
            else:
                add(f"<{name}>")
                _write(value, add)
                add(f"</{name}>")
        elif type(value) is list:
            for each in value:
                _write({name: each}, add)
        elif value is not None:
            add(f"<{name}>{_text(value)}</{name}>")


def _text(text: str) -> str:
    return _NEEDS_CARE.sub(_escape, text) if _needs_care(text) else text


def organisation(code: str) -> dict[str, Any]:
    return {"LEI": code} if LEI_SHAPE.fullmatch(code) else {"Othr": {"Id": {"Id": code[:72]}}}


def document(message: Message, records: Iterable[dict[str, Any]]) -> Iterator[str]:
    return within(message, "Rpt", records)


def within(message: Message, tag: str, records: Iterable[dict[str, Any]]) -> Iterator[str]:
    """Where a header has to count the records, they wait on disk."""
    texts = framed(message.name, message.body, tag, records)
    if not message.header:
        yield from texts
        return
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as spool:
        start, count = next(texts), 0
        for text in texts:
            spool.write(text)
            count += text.startswith(f"<{tag}>")
        yield start.replace("<TradData>", element("RptHdr", message.header_for(count)) + "<TradData>")
        spool.seek(0)
        yield from iter(lambda: spool.read(65536), "")


def framed(name: str, body: str, tag: str, records: Iterable[dict[str, Any]]) -> Iterator[str]:
    """A whole message, a record to a line. With no records it says that there is nothing to report."""
    yield f"{opening(name, body)}<TradData>\n"
    empty = True
    for record in records:
        empty = False
        yield element(tag, record) + "\n"
    if empty:
        yield element("DataSetActn", "NOTX") + "\n"
    yield f"</TradData></{body}></Document>\n"


def opening(name: str, body: str) -> str:
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<Document xmlns="{NAMESPACE_PREFIX}{name}"><{body}>'
