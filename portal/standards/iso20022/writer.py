"""Writes content, in the form that the reader gives it, as XML."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from .message import NAMESPACE_PREFIX, Message

_NEEDS_CARE = re.compile('[&<>"\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]')
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"}


def _escape(found: re.Match[str]) -> str:
    return _ESCAPES.get(found[0], "\ufffd")  # the rest cannot stand in XML at all


def element(name: str, value: Any) -> str:
    """`value` as an element called `name`. A list gives one for each item, and None gives nothing."""
    if isinstance(value, str):
        return f"<{name}>{value if value.isalnum() else _NEEDS_CARE.sub(_escape, value)}</{name}>"
    if value is None:
        return ""
    if isinstance(value, list):
        return "".join([element(name, each) for each in value])
    if "Ccy" in value and "value" in value:
        currency, number = _NEEDS_CARE.sub(_escape, value["Ccy"]), _NEEDS_CARE.sub(_escape, value["value"])
        return f'<{name} Ccy="{currency}">{number}</{name}>'
    inner = value["xml"] if "xml" in value else "".join([element(key, each) for key, each in value.items()])
    return f"<{name}>{inner}</{name}>"


def document(message: Message, records: Iterable[dict[str, Any]]) -> Iterator[str]:
    return framed(message.name, message.body, "Rpt", records)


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
