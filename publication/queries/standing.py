"""How a query stands: rejected, failed, pending or answered."""

from portal.jobs.attempts import MOST_ATTEMPTS
from portal.web.markup import status_tag
from publication.models import Query


def standing_of(query: Query) -> str:
    if query.faults:
        return "rejected"
    waiting = query.runs.filter(job__finished_at=None)
    if waiting.filter(job__attempts__gte=MOST_ATTEMPTS).exists():
        return "failed"
    return "pending" if waiting.exists() else "answered"


def standing_tag(standing: str) -> str:
    if standing == "answered":
        return status_tag("met", "Answered")
    if standing == "pending":
        return status_tag("pending", "Being answered")
    return status_tag("rejected", standing.capitalize())
