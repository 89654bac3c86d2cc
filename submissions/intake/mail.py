"""Mail to a firm's people: for a file with rejections, and each morning. It has counts and links, and no trade."""

from collections.abc import Iterable
from datetime import datetime, time
from functools import cache

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db.models import Q, QuerySet
from django.urls import reverse

from portal.entities.gate import Viewer
from portal.entities.models import Role, User
from portal.jobs.kinds import ERRANDS, JobKind, Progress
from portal.jobs.models import Job
from portal.standards import clock
from portal.standards.calendar import is_working_day
from submissions.log.models import Submission
from submissions.reading.attention import figures_of

_DIGEST_FROM = time(6)
_TRIED_AT_ONCE = 20


class _Letters(JobKind[Job, None]):
    cluster = ERRANDS
    gives_up = True  # the same is on the home page anyway

    def due(self, now: datetime) -> Iterable[Job]:
        return self.ready().order_by("pk")[:_TRIED_AT_ONCE] if self.has_unfinished() else []


class Notices(_Letters):
    name = "notice"
    rank = 50

    def do(self, job: Job, progress: Progress) -> None:
        file = Submission.objects.as_system().get(uuid=job.subject)
        what = "was refused whole" if file.outcome.findings else f"has rejected reports: {file.outcome.rejected:,}"
        lines = [
            f"The file received at {file.received_at:%H:%M} UTC on {file.received_at:%F} {what}.",
            settings.PORTAL_URL + file.get_absolute_url(),
        ]
        letters = [_letter(user, "a file needs attention", lines) for user in _readers(of_firm=file.sender)]
        get_connection().send_messages(letters)


def plan_notice(submission: Submission) -> None:
    """Without a public address there is no link to send."""
    if settings.PORTAL_URL:
        Job.objects.create(kind=Notices.name, subject=str(submission.uuid), business_date=clock.today())


class Digests(_Letters):
    name = "digest"
    rank = 60

    def due(self, now: datetime) -> Iterable[Job]:
        if settings.PORTAL_URL and is_working_day(now.date()) and now.time() >= _DIGEST_FROM:
            self.plan(now.date())
        return super().due(now)

    def do(self, job: Job, progress: Progress) -> None:
        what_to_do = cache(_what_to_do)  # colleagues get the same
        letters = []
        for user in _readers():
            leis = tuple(firm.lei for firm in user.submits_for)
            if lines := what_to_do(leis):
                letters.append(_letter(user, f"what to do on {job.business_date}", lines))
        get_connection().send_messages(letters)


def _what_to_do(leis: tuple[str, ...]) -> list[str]:
    figures = [figure for figure in figures_of(Viewer(leis, clock.now())) if figure.number]
    return [f"{figure.title}: {figure.number:,}\n  {settings.PORTAL_URL}{figure.address}" for figure in figures]


def _readers(*, of_firm: str = "") -> QuerySet[User]:
    sends_reports = Q(memberships__role__in=[Role.SUBMITTER, Role.ADMINISTRATOR])
    if of_firm:
        sends_reports &= Q(memberships__organisation=of_firm)
    return User.objects.people().filter(sends_reports, is_active=True, wants_mail=True).distinct()


def _letter(user: User, subject: str, lines: list[str]) -> EmailMessage:
    footer = f"Turn this mail off at {settings.PORTAL_URL}{reverse('account')}"
    return EmailMessage(subject=f"sftr-portal: {subject}", body="\n".join([*lines, "", footer]), to=[user.email])
