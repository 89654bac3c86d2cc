"""The models, a module for each subject. Django finds them here."""

from .authorities import AccessDecision, AccessRequest, Delivery, Query, QueryRun
from .daily import DailyFile
from .weekly import Decision, Edition, Review, Total, Week

__all__ = [
    "AccessDecision",
    "AccessRequest",
    "DailyFile",
    "Decision",
    "Delivery",
    "Edition",
    "Query",
    "QueryRun",
    "Review",
    "Total",
    "Week",
]
