"""Takes reports and files out of the log, and keeps what is derived from them in step."""

from collections import Counter
from collections.abc import Collection
from datetime import date
from typing import Any

from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from portal.db.bulk import query, sql_of
from portal.jobs.models import Job
from submissions.followup.models import Assignment, Clue, Dismissal, Rejection, Topic
from submissions.log import report_ids
from submissions.log.models import IS_APPLIED, LoggedReport, Submission
from submissions.log.removals import Loss, losses
from submissions.state.models import CurrentState, Share

from .deleting import NOTE_LOSSES, discard, note_losses
from .period import start_of
from .wording import Thing

_LOST_RECORDS = f"""SELECT CASE WHEN category = '' THEN '{Loss.ACCEPTED}' ELSE '{Loss.REJECTED}' END,
                           {report_ids.FILE_IN_SQL}, count(*) FILTER (WHERE {report_ids.IS_FIRST_SIDE_IN_SQL})
                    FROM gone GROUP BY 1, 2"""
# The shares are grouped as `submissions/state/shares.py` groups them. To count whole files again would take far longer.
_REMOVE = f"""
    WITH gone AS (
        DELETE FROM {LoggedReport._meta.db_table} WHERE id = ANY(%s::int8[])
        RETURNING id, category, counterparty, submitter, responsible, other_counterparty, regime
    ), noted AS (
        {NOTE_LOSSES.format(rows=_LOST_RECORDS)}
    ), shared AS (
        UPDATE {Share._meta.db_table} share
        SET accepted = share.accepted - lost.accepted, rejected = share.rejected - lost.rejected
        FROM (SELECT {report_ids.FILE_IN_SQL} AS file, counterparty, submitter, responsible,
                     CASE WHEN other_counterparty = responsible THEN responsible ELSE '' END AS other, regime,
                     count(*) FILTER (WHERE category = '') AS accepted,
                     count(*) FILTER (WHERE category <> '') AS rejected
              FROM gone GROUP BY 1, 2, 3, 4, 5, 6) lost
        WHERE (share.submission_id, share.counterparty, share.submitter, share.responsible, share.other_counterparty,
               share.regime) = (file, lost.counterparty, lost.submitter, lost.responsible, other, lost.regime)
    )
    SELECT id FROM gone WHERE category <> ''"""


def old_files(before: date) -> QuerySet[Submission]:
    return Submission.objects.as_system().filter(received_at__lt=start_of(before), outcome__is_dry_run=False)


def old_reports(before: date) -> QuerySet[LoggedReport]:
    last_file = old_files(before).aggregate(last=Max("pk", default=0))["last"]
    beyond = report_ids.report_id(last_file + 1, 0)
    return LoggedReport.objects.as_system().filter(id__lt=beyond, received_at__lt=start_of(before))


def is_of_no_state(kept: QuerySet[CurrentState]) -> Q:
    """A rejected or back-dated report stays as long as the state that it is about, if there is one.

    A pool with only such reports has no state. They stay as long as an SFT that names that pool is `kept`.
    """
    has_a_state = Exists(CurrentState.objects.as_system().filter(id=OuterRef("state_id")))
    is_named = Exists(kept.filter(net_exposure=True, pool=OuterRef("state_id")))
    return ~IS_APPLIED & ~Q(has_a_state) & ~Q(is_named)


def without_any_of(reports: QuerySet[LoggedReport], files: QuerySet[Submission]) -> QuerySet[Submission]:
    return files.filter(~Exists(reports.filter(report_ids.of_file(OuterRef("pk")))))


def remove_reports(reports: QuerySet[LoggedReport]) -> Counter[str]:
    ids = [report for (report,) in query(*sql_of(reports.values_list("id")))]
    rejected = [report for (report,) in query(_REMOVE, [ids])]
    files = {report_ids.file_of(report) for report in ids}
    Share.objects.as_system().filter(submission__in=files, accepted=0, rejected=0).delete()
    losses(Loss.COVERED).filter(source__in=ids).delete()
    Clue.objects.as_system().filter(report__in=rejected).delete()
    _remove_rejections(Rejection.objects.as_system().filter(report__in=rejected))
    return Counter({Thing.ACCEPTED: len(ids) - len(rejected), Thing.REJECTED: len(rejected)})


def _remove_rejections(rejections: QuerySet[Rejection]) -> None:
    keys = list(rejections.values_list("key", flat=True))
    Dismissal.objects.as_system().filter(rejection__in=rejections).delete()
    rejections.delete()
    was_passed_on = Exists(Rejection.objects.as_system().filter(key=OuterRef("key")))
    Assignment.objects.as_system().filter(~was_passed_on, topic=Topic.REJECTION, key__in=keys).delete()


def remove_files(ids: Collection[int]) -> Counter[str]:
    """Of which no report is left."""
    files = Submission.objects.as_system().filter(pk__in=ids)
    rows: list[Any] = list(files.values_list("job", "sha256", "stored_as", "outcome__converted_as", named=True))
    for row in rows:
        discard([row.stored_as, row.outcome__converted_as], row.sha256)
    _remove_rejections(Rejection.objects.as_system().filter(file__in=ids))
    files.delete()
    Job.objects.filter(pk__in=[row.job for row in rows]).delete()
    losses(Loss.ACCEPTED, Loss.REJECTED).filter(source__in=ids).delete()
    note_losses(Loss.FILE, dict.fromkeys(ids, 1))
    return Counter({Thing.FILES: len(rows)})
