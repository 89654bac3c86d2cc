"""What a draft is made of: a line for each report, and for each SFT that had to be left out. No Django."""

from datetime import date
from typing import NamedTuple

from submissions.log.subjects import StateId


class CannotDraft(Exception):
    """Says why, in words for the user."""


class Change(NamedTuple):
    key: str  # of its column
    member: str  # such as the ISIN of a collateral component
    before: str
    after: str


class Target(NamedTuple):
    """What a report is about, as it stood when the report was drafted."""

    state_id: StateId
    version: int  # 0: it had not been reported
    counterparty: str
    other_counterparty: str
    uti: str  # a pool has none


class Line(NamedTuple):
    target: Target
    action: str
    changes: list[Change]
    event_date: date | None = None
    xml: str = ""  # the Rpt element
    obstacle: str = ""  # why there is none
