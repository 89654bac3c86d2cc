"""The filters of the list of jobs that have a legal deadline."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.db.models import F, Q, QuerySet
from django_filters import CharFilter

from portal.jobs.models import Job, missed
from portal.web.filters import ChoiceFilter, Filters


def standings(now: datetime) -> dict[str, Q]:
    return {
        "missed": missed(now),
        "due": Q(finished_at=None, deadline__gte=now),
        "met": Q(finished_at__lte=F("deadline")),
    }


class DeadlineFilters(Filters):
    """Unfinished jobs first, and then the latest."""

    kind = CharFilter(label="Duty")
    standing = ChoiceFilter(
        method="with_standing", label="Standing", choices={"missed": "Missed", "due": "Due", "met": "Met"}
    )

    def __init__(self, asked: Mapping[str, Any], now: datetime) -> None:
        super().__init__(asked)
        self._now = now

    def all_rows(self) -> QuerySet[Job]:
        return Job.objects.exclude(deadline=None).order_by(F("finished_at").desc(nulls_first=True), "-pk")

    def with_standing(self, jobs: QuerySet[Job], name: str, standing: str) -> QuerySet[Job]:
        return jobs.filter(standings(self._now)[standing])
