"""A whole state as content, and such content read as a report again. No Django."""

from datetime import datetime

from portal.standards.iso20022.stored import StoredRecord
from portal.standards.regimes import MESSAGE_OF
from portal.standards.sftr import TRADES
from submissions.log.report import Report
from submissions.log.subjects import Subject

from .entries import Entry
from .reducing import entry_of

# The fields of a trade's Table 2 of which an entry holds nothing, so that they need not be read. A test holds that.
_IN_NO_ENTRY = frozenset(
    f"2.{number}"
    for numbers in (
        (2, 6, 10, 11, 16, 17, 18, 19, 21, 22, 23, 24, *range(26, 34), 35, 36, 38),  # of the loan
        (42, 44, 45, 46, 47, 49, 50, 51, 52, 55, 58, *range(60, 69), 71),  # of what is lent
        (74, 79, 81, 82, 83, 84, 87, 90, 91, 94, 95),  # of the collateral
    )
    for number in numbers
)


def entry_in(subject: str, action: str, content: str, received: datetime) -> Entry:
    """Of stored content, which has one side."""
    message = MESSAGE_OF[subject]
    record = StoredRecord(message, action, content, _IN_NO_ENTRY if message is TRADES else frozenset())
    return entry_of(message, Report(message, record, received), findings=[], line=None)


def action_that_states(subject: str) -> str:
    """The action whose report has room for a whole state."""
    return "COLU" if subject == Subject.POOL else "CORR"
