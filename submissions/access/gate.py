"""Which rows a viewer gets. Every page, route, export and count of reported data starts from one of these functions.

`hidden.py` says which of their values the viewer does not get.
"""

from django.db.models import Exists, OuterRef, Q, QuerySet

from portal.entities.gate import Viewer
from portal.standards.regimes import SFTR
from submissions.log import report_ids
from submissions.log.models import LoggedReport, Outcome, ReportRow, Submission
from submissions.log.subjects import Subject
from submissions.maps.models import Extract, MapVersion, SavedMap
from submissions.state.conditions import running_on
from submissions.state.models import CurrentState, Share

from . import coverage
from .hidden import Reports, sees_whole_file


def states(viewer: Viewer, subject: str | None = None) -> QuerySet[CurrentState]:
    """To name a subject here, rather than filter by it, spares the mandates' conditions for the others."""
    rows = CurrentState.objects.as_system()
    if subject:
        rows = rows.filter(subject=subject)
    if viewer.is_operator:
        return rows
    seen = viewer.condition
    if viewer.clients and subject in (None, Subject.POOL):
        seen |= _pools_of_its_sfts(viewer)
    if viewer.mandates:
        seen |= coverage.states(viewer, subject)
    return rows.filter(seen)


def sees_every_sft(viewer: Viewer) -> bool:
    """And every pool, margin and reuse."""
    return viewer.is_operator or coverage.covers_all(viewer.mandates, SFTR)


def _pools_of_its_sfts(viewer: Viewer) -> Q:
    """Whoever sees a running SFT sees the pool that covers it, whoever sent that."""
    pooled = CurrentState.objects.as_system().filter(
        viewer.condition, running_on(viewer.moment.date()), subject=Subject.SFT, net_exposure=True, pool=OuterRef("id")
    )
    return Q(Exists(pooled), subject=Subject.POOL, counterparty__in=viewer.clients)


def sees_report(viewer: Viewer) -> Q:
    if viewer.is_operator or not viewer.mandates:
        return viewer.condition
    return viewer.condition | coverage.reports(viewer)


def accepted_reports(viewer: Viewer) -> QuerySet[LoggedReport]:
    """Nothing is hidden of these."""
    return LoggedReport.objects.as_system().filter(sees_report(viewer), category="")


def reports(viewer: Viewer) -> Reports:
    """Accepted and rejected."""
    return Reports.seen_by(viewer, LoggedReport.objects.as_system().filter(sees_report(viewer)))


def reports_seen_or_sent(viewer: Viewer) -> Reports:
    """Also those that it sent for a firm for which it may not report, or no longer."""
    seen = Q() if viewer.is_operator else sees_report(viewer) | Q(submitter__in=viewer.leis)
    return Reports.seen_by(viewer, LoggedReport.objects.as_system().filter(seen))


def reports_in(file: Submission, viewer: Viewer) -> Reports:
    """All of them for its sender, and their own share for the other parties."""
    rows: QuerySet[ReportRow] = file.report_model.objects.as_system().filter(report_ids.of_file(file.pk))
    if sees_whole_file(viewer, file):
        return Reports.with_nothing_hidden(rows)
    return Reports.seen_by(viewer, rows.filter(sees_report(viewer)))


def shares(viewer: Viewer) -> QuerySet[Share]:
    return Share.objects.as_system().filter(viewer.condition)


def files(viewer: Viewer) -> QuerySet[Submission]:
    """A sender sees its own files. Others see a file if they see a report in it."""
    if viewer.is_operator:
        return Submission.objects.as_system()
    seen = Q(sender__in=viewer.leis) | Q(pk__in=shares(viewer).values("submission_id"))
    if viewer.mandates:
        in_the_file = LoggedReport.objects.as_system().filter(sees_report(viewer), report_ids.of_file(OuterRef("pk")))
        seen |= Q(Exists(in_the_file))
    return Submission.objects.as_system().filter(seen)


def files_under(regime: str, viewer: Viewer) -> QuerySet[Submission]:
    """A mandate for all of a regime also covers files that were refused whole. The caller leaves out other regimes'."""
    return Submission.objects.as_system() if coverage.covers_all(viewer.mandates, regime) else files(viewer)


def own_outcomes(viewer: Viewer) -> QuerySet[Outcome]:
    """The answers to the files that it sees whole."""
    outcomes = Outcome.objects.as_system()
    return outcomes if viewer.is_operator else outcomes.filter(submission__sender__in=viewer.leis)


def maps(viewer: Viewer) -> QuerySet[SavedMap]:
    """A column map tells of a firm's systems and counterparties, so not even its clients see it."""
    saved = SavedMap.objects.as_system()
    return saved if viewer.is_operator else saved.filter(owner__in=viewer.leis)


def map_versions(viewer: Viewer) -> QuerySet[MapVersion]:
    versions = MapVersion.objects.as_system().select_related("saved", "user")
    return versions if viewer.is_operator else versions.filter(owner__in=viewer.leis)


def extracts(viewer: Viewer) -> QuerySet[Extract]:
    """They have not been sent, so they are not for the operator either."""
    return Extract.objects.as_system().filter(owner__in=viewer.leis).select_related("based_on__saved")
