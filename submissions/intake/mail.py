"""Mail to a firm's people: for a file with rejections, and each morning. It has counts and links, and no trade."""

from collections.abc import Iterator
from datetime import time
from functools import cache

from django.conf import settings
from django.core.mail import send_mass_mail
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from portal.entities.gate import Viewer
from portal.entities.models import Role, User
from portal.jobs import runner
from portal.jobs.attempts import MOST_ATTEMPTS, attempt
from portal.jobs.models import Job
from portal.standards import clock
from portal.standards.calendar import is_working_day
from submissions.log.models import Submission
from submissions.reading.attention import figures_of

NOTICE, DIGEST = "notice", "digest"
_DIGEST_FROM = time(6)
Letter = tuple[str, str, None, list[str]]


def _readers(**role: str) -> QuerySet[User]:
    roles = {f"memberships__{name}": each for name, each in role.items()}
    working = User.objects.people().filter(memberships__role__in=[Role.SUBMITTER, Role.ADMINISTRATOR], **roles)
    return working.filter(is_active=True, wants_mail=True).distinct()


def _letter(user: User, subject: str, lines: list[str]) -> Letter:
    footer = f"Turn this mail off at {settings.PORTAL_URL}{reverse('account')}"
    return f"sftr-portal: {subject}", "\n".join([*lines, "", footer]), None, [user.email]


def plan_notice(submission: Submission) -> None:
    """Without a public address there is no link to send."""
    if settings.PORTAL_URL:
        Job.objects.create(kind=NOTICE, subject=str(submission.uuid), business_date=clock.today())


def _notices(job: Job) -> Iterator[Letter]:
    file = Submission.objects.as_system().get(uuid=job.subject)
    what = "was refused whole" if file.outcome.findings else f"has rejected reports: {file.outcome.rejected:,}"
    lines = [f"The file received at {file.received_at:%H:%M} UTC on {file.received_at:%F} {what}."]
    for user in _readers(organisation=file.sender):
        yield _letter(user, "a file needs attention", [*lines, settings.PORTAL_URL + file.get_absolute_url()])


def _digests(job: Job) -> Iterator[Letter]:
    @cache
    def lines_for(*leis: str) -> list[str]:
        due = (each for each in figures_of(Viewer(leis, clock.now())) if each.number)
        return [f"{each.title}: {each.number:,}\n  {settings.PORTAL_URL}{each.address}" for each in due]

    for user in _readers():
        if lines := lines_for(*(each.lei for each in user.submits_for)):
            yield _letter(user, f"what to do on {job.business_date}", lines)


def write_next_mail() -> bool:
    """What a worker does."""
    now = clock.now()
    if settings.PORTAL_URL and is_working_day(now.date()) and now.time() >= _DIGEST_FROM:
        Job.objects.get_or_create(kind=DIGEST, subject=str(now.date()), defaults={"business_date": now.date()})
    return runner.do_one(Job.objects.ready().filter(kind__in=[NOTICE, DIGEST]).order_by("pk")[:20], _write)


def _write(job: Job) -> bool:
    with runner.claimed(job) as is_ours:
        if is_ours and job.attempts >= MOST_ATTEMPTS:  # the same is on the home page anyway
            runner.finish(job)
        elif is_ours:
            with attempt(job), transaction.atomic():
                send_mass_mail(list((_notices if job.kind == NOTICE else _digests)(job)))
                runner.finish(job)
        return is_ours
