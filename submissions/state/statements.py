"""A whole state as content, and such content read as a report again. No Django."""

from datetime import datetime

from lxml import etree

from portal.standards.iso20022.reader import Content, Record, read_record
from portal.standards.iso20022.writer import element
from portal.standards.regimes import MESSAGE_OF
from submissions.log.report import Report
from submissions.log.subjects import Subject

from .entries import Entry
from .reducing import entry_of


def entry_in(subject: str, action: str, content: Content, received: datetime) -> Entry:
    """Of stored content, which has one side."""
    message = MESSAGE_OF[subject]
    written = element("Rpt", message.record_of(action, content))
    has_foreign_content = "<Envlp>" in written  # all else is written just as the reader takes it
    record = read_record(message, etree.fromstring(written)) if has_foreign_content else Record(message, written)
    assert record
    return entry_of(message, Report(message, record, received), findings=[], line=None)


def action_that_states(subject: str) -> str:
    """The action whose report has room for a whole state."""
    return "COLU" if subject == Subject.POOL else "CORR"
