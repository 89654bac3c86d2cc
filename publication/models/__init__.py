"""The models, a module for each subject. Django finds them here."""

from .authorities import AccessDecision, AccessRequest, Delivery, Query, QueryRun
from .changes import Cause, Change, Cursor, Feed, Told
from .daily import DailyFile
from .positions import CalculatedPart, Calculation, KnownHome, Look, OutlierMark
from .quality import CountedDay, QualityCount
from .weekly import Decision, Edition, Review, Total, Week

__all__ = [
    "AccessDecision",
    "AccessRequest",
    "CalculatedPart",
    "Calculation",
    "Cause",
    "Change",
    "CountedDay",
    "Cursor",
    "DailyFile",
    "Decision",
    "Delivery",
    "Edition",
    "Feed",
    "KnownHome",
    "Look",
    "OutlierMark",
    "QualityCount",
    "Query",
    "QueryRun",
    "Review",
    "Told",
    "Total",
    "Week",
]
