"""Reads a state report, auth.079, as rows. It may be ours or another repository's. No Django."""

from collections.abc import Iterator
from typing import IO, Any

from lxml import etree

from portal.files.archives import unpack
from portal.files.opening import is_workbook
from portal.files.sheets.flattening import Rows, by_side, rows_of
from portal.standards import refusal
from portal.standards.iso20022 import stream
from portal.standards.iso20022.message import Role, Step, local_name
from portal.standards.iso20022.text import as_utf8
from portal.standards.refusal import Refused
from portal.standards.sftr import TRADES
from portal.standards.sftr.state_reports import STATE_REPORTS


def _blocks_of(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    return as_utf8(unpack(file, refusal.LARGEST_FILE).blocks)


def is_xml(file: IO[bytes]) -> bool:
    try:
        return not is_workbook(file) and b"<" in next(_blocks_of(file))
    except Refused:  # which the reader of sheets will say in its own words
        return False
    finally:
        file.seek(0)


def states_in(file: IO[bytes]) -> Iterator[Rows]:
    """Raises Refused."""
    message, blocks = stream.recognise(_blocks_of(file), [STATE_REPORTS[TRADES]])
    for states in stream.records(blocks, message, record="Stat"):
        for state in states:
            yield from _rows_of_each_side(state)


def _rows_of_each_side(state: etree._Element) -> Iterator[Rows]:
    content = _content_of(TRADES.plan("CORR"), state)
    if level := state.findtext("{*}CtrctMod/{*}Lvl"):
        content["LvlTp"] = level.strip()
    for one_side in by_side(TRADES, content):
        yield rows_of(TRADES, "CORR", one_side)


def _content_of(step: Step, element: etree._Element) -> Any:
    """A state has the elements of a CORR, and some that hold no field."""
    if step.role is not Role.BRANCH:
        text = element.text or ""
        if step.role is not Role.TEXT:
            text = text.strip()
        return {"Ccy": element.get("Ccy", ""), "value": text} if step.has_currency else text
    content: dict[str, Any] = {}
    for child in element:
        below = step.below.get(local_name(child))
        if below and below.repeats:
            content.setdefault(below.name, []).append(_content_of(below, child))
        elif below:
            content[below.name] = _content_of(below, child)
    return content
