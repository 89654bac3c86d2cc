"""The reports that were received over some days: the one definition of volumes, rejections and lateness."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date

from django.db.models import Count, Max, Min, Q

from portal.entities.gate import Viewer
from portal.standards.calendar import DAY
from submissions.access import gate
from submissions.access.hidden import Reports, lacked_permission
from submissions.log.models import Submission
from submissions.log.report_ids import report_id

from .days import end_of

_NEVER_LATE = ("CORR", "EROR")
VERDICTS = {
    "accepted": Q(category=""),
    "rejected": ~Q(category=""),
    "due": Q(category="") & ~Q(action__in=_NEVER_LATE),  # those that have a deadline
    "late": Q(is_late=True),
}


def on_days(first_day: date, last_day: date) -> Q:
    """The log has no index of times, but a report's id begins with its file's."""
    in_time = Q(received_at__gte=end_of(first_day - DAY), received_at__lt=end_of(last_day))
    files = (
        Submission.objects.as_system().filter(in_time).aggregate(first=Min("pk", default=0), last=Max("pk", default=0))
    )
    return Q(id__gte=report_id(files["first"], 0), id__lt=report_id(files["last"] + 1, 0)) & in_time


def received(viewer: Viewer, first_day: date, last_day: date) -> Reports:
    """What a stranger sent in a firm's name is not that firm's doing, and counts only for the stranger.

    So none of these is withheld.
    """
    is_its_doing = Q(submitter__in=viewer.leis) | ~lacked_permission()
    return gate.reports_seen_or_sent(viewer).narrowed(on_days(first_day, last_day), is_its_doing)


@dataclass
class Volumes:
    reports: int = 0
    verdicts: Counter[str] = field(default_factory=Counter)  # by each of `VERDICTS`
    accepted_by_action: Counter[str] = field(default_factory=Counter)
    rejected_by_category: Counter[str] = field(default_factory=Counter)

    def __add__(self, other: "Volumes") -> "Volumes":
        return Volumes(
            reports=self.reports + other.reports,
            verdicts=self.verdicts + other.verdicts,
            accepted_by_action=self.accepted_by_action + other.accepted_by_action,
            rejected_by_category=self.rejected_by_category + other.rejected_by_category,
        )


def volumes_by_counterparty(reports: Reports) -> dict[str, Volumes]:
    """`reports` are some of those `received`. A record too broken to name its counterparty is under ""."""
    by_verdict = {name: Count("id", filter=condition) for name, condition in VERDICTS.items()}
    groups = reports.order_by().readable().values("counterparty", "action", "category")
    volumes: dict[str, Volumes] = defaultdict(Volumes)
    for group in groups.annotate(reports=Count("id"), **by_verdict):
        its_own = volumes[group["counterparty"]]
        its_own.reports += group["reports"]
        its_own.verdicts.update({name: group[name] for name in VERDICTS})
        if group["category"]:
            its_own.rejected_by_category[group["category"]] += group["reports"]
        else:
            its_own.accepted_by_action[group["action"]] += group["reports"]
    return volumes
