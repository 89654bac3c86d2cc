from .log import DryRunReport, HandOver, LogCounter, LoggedReport, Outcome, ReportRow, Share, Submission
from .state import CounterpartyLock, CurrentState, StateRow, StateVersion

__all__ = [
    "CounterpartyLock", "CurrentState", "DryRunReport", "HandOver", "LogCounter", "LoggedReport", "Outcome",
    "ReportRow", "Share", "StateRow", "StateVersion", "Submission",
]  # fmt: skip
