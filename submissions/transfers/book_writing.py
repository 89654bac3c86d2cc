"""Writes states as the files of a book: the state reports that Guideline 5 asks for, each checked by its schema."""

import hashlib
import zipfile
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from lxml import etree

from portal.standards.iso20022.message import Message
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.values import arranged
from portal.standards.iso20022.writer import element, framed
from portal.standards.regimes import MESSAGE_OF
from portal.standards.sftr import TRADES
from portal.standards.sftr.state_reports import STATE_REPORTS, as_stat
from submissions.log.subjects import Subject
from submissions.state.merging import Outline, Texts, merged
from submissions.state.values import State

from .manifest import Listed, Unfit

_RESPONSIBLE = "NttyRspnsblForRpt"


class Stated(NamedTuple):
    name: str  # by which a person knows it
    written: str  # as a `Stat`


def whole_content(state: Outline | State, responsible: str, texts: Texts) -> Content:
    """An update of a pool, margin or reuse may leave out the entity responsible, by which it is known and seen."""
    content = merged(state, texts.of(state))
    if state.subject == Subject.SFT or not responsible:
        return content
    message = MESSAGE_OF[state.subject]
    plan = message.plan("CORR")
    for name in message.sides_at:
        plan = plan.below[name]
    named = {_RESPONSIBLE: {"LEI": responsible}}
    if message is TRADES:
        return message.with_sides(content, [arranged(plan, named | side) for side in message.sides_of(content)])
    return content | {"CtrPty": arranged(plan, named | content["CtrPty"])}


def stated(state: Outline, responsible: str, texts: Texts) -> Stated:
    stat = as_stat(MESSAGE_OF[state.subject], whole_content(state, responsible, texts), state.last_action)
    return Stated(state.uti or f"a {state.subject}", element("Stat", stat) + "\n")


def write_file(archive: zipfile.ZipFile, name: str, reports: Message, batches: Iterable[list[Stated]]) -> Listed:
    """There is at least one state. Raises Unfit."""
    message = STATE_REPORTS[reports]
    start, _, end = framed(message.name, message.body, "Stat", [])
    digest = hashlib.sha256()
    records = 0

    def blocks() -> Iterator[bytes]:
        nonlocal records
        yield start.encode()
        with ThreadPoolExecutor(1) as thread:  # libxml2 checks a batch while the next is put together
            checked: Future[None] | None = None
            for batch in batches:
                block = "".join([each.written for each in batch]).encode()
                if checked:
                    checked.result()
                checked = thread.submit(_expect_valid, message, start.encode() + block + end.encode(), batch)
                records += len(batch)
                yield block
            if checked:
                checked.result()
        yield end.encode()

    with archive.open(name, "w", force_zip64=True) as member:
        for block in blocks():
            digest.update(block)
            member.write(block)
    return Listed(name, records=records, size=archive.getinfo(name).file_size, sha256=digest.hexdigest())


def _expect_valid(message: Message, document: bytes, batch: list[Stated]) -> None:
    schema = message.schema()
    root = etree.fromstring(document)
    if schema.validate(root):
        return
    fault = schema.error_log[0]
    starts = [stat.sourceline or 0 for stat in root.iter(message.tag("Stat"))]
    faulty = [each for each, line in zip(batch, starts, strict=True) if line <= fault.line][-1]
    elements = root.getroottree().xpath(fault.path) if fault.path else []
    place = f", at {etree.QName(elements[0]).localname}" if elements else ""
    raise Unfit(f"The state of {faulty.name} is not valid as {message.name}{place}. Correct it first.")
