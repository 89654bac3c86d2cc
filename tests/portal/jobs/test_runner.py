"""What a kind of job gets from the runner, and the kinds that there are."""

from datetime import date
from importlib import import_module

import pytest
from django.apps import apps
from django_q.models import OrmQ, Schedule
from django_q.tasks import async_task

from portal.entities.models import Organisation
from portal.jobs import attempts, registry, runner
from portal.jobs.alerts import send_alerts
from portal.jobs.kinds import ERRANDS, WORKERS, Duty, JobKind
from portal.jobs.models import Job
from portal.standards import clock
from publication.positions import daily
from tests.publication.daily.test_end_of_day import run
from tests.reports import BANK
from tests.repository import sent_mail
from tests.submissions.views.test_pages import text_of


class Renaming(JobKind):
    name = "renaming"
    duty = Duty("Renaming the bank", "Each day")
    fault = None

    def due(self, now):
        return [self.plan(now.date())]

    def do(self, job, progress):
        Organisation.objects.filter(lei=BANK).update(name="Renamed")
        if self.fault:
            raise self.fault


@pytest.fixture
def operator(repository, monkeypatch):
    monkeypatch.setattr(registry, "_paths", [])
    registry.register(f"{__name__}.Renaming")
    return repository.browser("operator")


def is_renamed():
    return Organisation.objects.get(lei=BANK).name == "Renamed"


def pauses_after_trying(times):
    """Each as a multiple of the first pause."""
    pauses = []
    for _ in range(times):
        attempts.end_pauses()
        assert not runner.work_once()
        assert not runner.work_once()  # which finds it paused
        send_alerts()
        if paused_until := Job.objects.get(kind="renaming").paused_until:
            pauses.append(round((paused_until - clock.real()) / attempts.FIRST_PAUSE))
    return pauses


def test_a_new_kind_is_done_once_and_shown_as_a_duty(operator):
    assert [runner.work_once(), runner.work_once()] == [True, False]
    assert is_renamed() and Job.objects.get().finished_at
    assert "Renaming the bank Each day" in text_of(operator.get("/deadlines/"))


def test_a_new_kind_gets_three_attempts_with_growing_pauses_and_one_alert(operator, monkeypatch):
    monkeypatch.setattr(Renaming, "fault", ValueError("broken"))
    assert pauses_after_trying(5) == [1, 2, 4]
    assert not is_renamed()
    (alert,) = sent_mail()
    assert alert.body.startswith("Failed: renaming job for 2026-03-10, attempt 1.")
    (tried,) = runner.do_all_now(Renaming())
    assert tried.obstacle.endswith("has failed 3 times (ValueError: broken). Retry it on the Deadlines page.")

    monkeypatch.setattr(Renaming, "fault", None)
    operator.post(f"/deadlines/{tried.job.pk}/retry/")
    assert runner.work_once() and is_renamed()


def test_a_new_kind_waits_out_an_outage_without_using_an_attempt(operator, monkeypatch):
    monkeypatch.setattr(Renaming, "fault", ConnectionRefusedError())
    assert pauses_after_trying(6) == [1, 2, 4, 8, 16, 16]
    assert Job.objects.get(kind="renaming").attempts == 0
    (alert,) = sent_mail()
    assert "The job waits for it." in alert.body

    monkeypatch.setattr(Renaming, "fault", None)
    attempts.end_pauses()
    assert runner.work_once() and is_renamed()


def test_the_order_of_work():
    workers = [kind.name for kind in registry.kinds_of(WORKERS)]
    errands = [kind.name for kind in registry.kinds_of(ERRANDS)]
    assert workers == [
        "clock",
        "partitioning",
        "transfer",
        "feedback",
        "simulator",
        "draft",
        "comparison",
        "draft-sheet",
        "old-dry-runs",
        "old-extracts",
        "old-drafts",
        "transfer-dry-run",
        "transfer-early-notices",
        "transfer-notices",
        "reconciliation",
        "end-of-day",
        "weekly",
        "corrections",
        "query",
        "positions",
        "look",
        "quality",
        "calculation",
    ]
    assert errands == [
        "mail",
        "rates",
        "gleif",
        "mic",
        "notice",
        "digest",
        "peer",
        "announcement",
        "retention",
        "recounting",
    ]


def test_positions_that_have_failed_too_often_are_not_said_to_be_delivered(repository):
    repository.mandate()
    job = daily.Positions().plan(date(2026, 3, 9))
    Job.objects.filter(pk=job.pk).update(attempts=attempts.MOST_ATTEMPTS, error="broken")
    assert run("positions") == (
        "The positions job for 2026-03-09 has failed 3 times (broken). Retry it on the Deadlines page.\n"
    )


def test_an_upgrade_leaves_no_call_to_a_function_that_has_moved(db):
    Schedule.objects.create(name="tick", func="portal.operations.jobs.tick")
    async_task("portal.operations.jobs.work", WORKERS, cluster=WORKERS)
    import_module("portal.operations.migrations.0003_paths_of_tasks").follow_the_tasks(apps, None)
    assert not Schedule.objects.exists() and not OrmQ.objects.exists()
