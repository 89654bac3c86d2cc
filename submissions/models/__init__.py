from .log import DryRunReport, HandOver, LogCounter, LoggedReport, Outcome, ReportRow, Share, Submission
from .state import CounterpartyLock, CurrentState, PoolTag, StateRow, StateVersion

__all__ = [
    "CounterpartyLock",
    "CurrentState",
    "DryRunReport",
    "HandOver",
    "LogCounter",
    "LoggedReport",
    "Outcome",
    "PoolTag",
    "ReportRow",
    "Share",
    "StateRow",
    "StateVersion",
    "Submission",
]  # fmt: skip
