"""A whole state as content, and such content read as a report again. No Django."""

from datetime import datetime

from portal.standards.iso20022.stored import StoredRecord
from portal.standards.regimes import MESSAGE_OF
from submissions.log.report import Report
from submissions.log.subjects import Subject

from .entries import Entry
from .reducing import entry_of


def entry_in(subject: str, action: str, content: str, received: datetime) -> Entry:
    """Of stored content, which has one side."""
    message = MESSAGE_OF[subject]
    record = StoredRecord(message, action, content)
    return entry_of(message, Report(message, record, received), findings=[], line=None)


def action_that_states(subject: str) -> str:
    """The action whose report has room for a whole state."""
    return "COLU" if subject == Subject.POOL else "CORR"
