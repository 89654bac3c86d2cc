"""The rejected reports and refused files on a viewer's list, and how each stands on a day.

Both kinds of row have these further columns: `rejection`, the id of its `Rejection`, and that one's `key`, `holder`,
`ending`, `ended_at` and `ended_by`.
"""

from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db.models import Case, Count, Exists, Expression, F, Q, QuerySet, Subquery, TextField, Value, When
from django.db.models.expressions import BaseExpression
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Coalesce
from django.db.models.lookups import Exact

from portal.entities.gate import Viewer
from submissions.access import gate
from submissions.access.hidden import Reports, lacked_permission, sees_notes
from submissions.followup.assigning import owner_and_note
from submissions.followup.dismissing import dismissal_of
from submissions.followup.models import Ending, Topic
from submissions.log import report_ids
from submissions.log.models import Submission

from .days import end_of

OPEN = "open"
DISMISSED = "dismissed"
SETTLED = "settled"
_WITHHELD_FOR = timedelta(days=30)


def _of_its_rejection() -> dict[str, BaseExpression | F]:
    columns: dict[str, BaseExpression | F] = {"rejection": F("rejections__id")}
    for name in ("key", "holder", "ending", "ended_at", "ended_by"):
        columns[name] = F(f"rejections__{name}")
    return columns


def rejected_reports(viewer: Viewer) -> Reports:
    """Whatever has become of them, but no duplicates. The sender has its own even where it had no permission."""
    if viewer.is_operator:
        is_the_senders_business = lacked_permission() | Q(counterparty="")
    else:
        is_the_senders_business = Q(submitter__in=viewer.leis) & ~viewer.condition
    holder = Case(When(is_the_senders_business, then="submitter"), default="counterparty")
    with_findings = gate.reports_seen_or_sent(viewer).narrowed(findings__isnull=False)
    return with_findings.beside(**_of_its_rejection()).narrowed(holder=holder)


def refused_files(viewer: Viewer) -> QuerySet[Any]:
    own = gate.files(viewer) if viewer.is_operator else gate.files(viewer.as_firm()).filter(sender__in=viewer.leis)
    refused: QuerySet[Any] = own.annotate(**_of_its_rejection()).filter(Q(rejection__isnull=False))
    return refused


def standing(status: str, viewer: Viewer, day: date) -> Q:
    """At the end of `day`. Of a report that was sent again and rejected again, only the later has any status."""
    is_past = day < viewer.moment.date()
    end = end_of(day)
    if status == SETTLED:
        return Q(ending=Ending.SETTLED, ended_at__lt=end)
    is_unsettled = Q(ending="")
    if is_past:
        is_unsettled = Q(received_at__lt=end) & (is_unsettled | Q(ended_at__gte=end))
    if not sees_notes(viewer):  # so a firm cannot dismiss anything from its supervisor's list
        return is_unsettled if status == OPEN else Q(pk__in=[])
    is_dismissed = Q(Exists(dismissal_of("rejection", before=end if is_past else None)))
    return is_unsettled & (is_dismissed if status == DISMISSED else ~is_dismissed)


def reports_with(status: str, viewer: Viewer, day: date) -> Reports:
    """One whose content is withheld can never be put right by the viewer, so it is open for 30 days at most."""
    reports = rejected_reports(viewer).narrowed(standing(status, viewer, day))
    if status != OPEN:
        return reports
    is_recent = Q(received_at__gte=end_of(day - _WITHHELD_FOR))
    return reports.narrowed_by_what_is_told(is_recent | Q(submitter__in=viewer.leis) | Q(is_withheld=False))


def files_with(status: str, viewer: Viewer, day: date) -> QuerySet[Submission]:
    return refused_files(viewer).filter(standing(status, viewer, day))


class Fates(NamedTuple):
    """What has become of one file's rejections: of its reports, or of the file itself if it was refused whole."""

    open: int
    settled: int
    dismissed: int
    resent: int  # and rejected again


def fates_of(file: Submission, viewer: Viewer, *, is_refused: bool) -> Fates:
    if is_refused:
        rows = refused_files(viewer).filter(pk=file.pk).values("ending")
        counted = Count("pk")
    else:
        rows = rejected_reports(viewer).narrowed(report_ids.of_file(file.pk)).order_by().columns("ending")
        counted = Count("position", distinct=True)
    by_ending = dict(rows.order_by().values_list("ending").annotate(number=counted))
    unended = by_ending.get("", 0)
    is_dismissed = standing(DISMISSED, viewer, viewer.moment.date())
    dismissed = rows.filter(is_dismissed).aggregate(number=counted)["number"] if unended else 0
    return Fates(
        open=unended - dismissed,
        settled=by_ending.get(Ending.SETTLED, 0),
        dismissed=dismissed,
        resent=by_ending.get(Ending.RESENT, 0),
    )


def remarks(viewer: Viewer) -> dict[str, BaseExpression | F]:
    """Further columns: `owner`, `note`, and `dismissed_because`, `dismissed_by` and `dismissed_at` if it is so now."""
    columns = owner_and_note(Topic.REJECTION, viewer, key="key")
    dismissal = dismissal_of("rejection")
    of_a_dismissal = {"dismissed_because": "reason", "dismissed_by": "made_by__email", "dismissed_at": "made_at"}
    for name, source in of_a_dismissal.items():
        columns[name] = Subquery(dismissal.values(source)) if sees_notes(viewer) else Value(None, TextField())
    return columns


def with_first_finding(reports: Reports, part: str, value: str | None) -> Reports:
    """`part` is `rule` or `field`."""
    return reports.narrowed_by_what_is_told(
        Q(Exact(Coalesce(_of_the_first(part), Value("", TextField())), value or ""))
    )


def _of_the_first(part: str) -> Expression:
    return Cast(KT(f"told_findings__0__{part}"), TextField())


class Cause(NamedTuple):
    """Rejections that have the same first finding."""

    rule_id: str
    field: str | None
    regime: str
    reports: int


def causes_of(rejections: Reports) -> list[Cause]:
    """The commonest first."""
    first_faults = rejections.order_by().columns("told_findings__0__rule", "told_findings__0__field", "regime")
    causes = map(Cause._make, first_faults.annotate(count=Count("id")))
    return sorted(causes, key=lambda cause: (-cause.reports, cause.rule_id, cause.field or ""))
