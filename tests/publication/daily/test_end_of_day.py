"""The job that makes the final files, and the operator's view of deadlines."""

import hashlib
import io
from datetime import date

import pytest
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import DatabaseError, transaction

from portal.jobs.attempts import MOST_ATTEMPTS
from portal.jobs.models import Job
from publication.daily import end_of_day
from publication.models import DailyFile
from tests.reports import BANK, SERVICE, by, on, repo, xml
from tests.repository import sent_mail
from tests.submissions.views.test_pages import text_of

from .test_exports import export

pytestmark = pytest.mark.slow


def run(job):
    said = io.StringIO()
    call_command("run", job, stdout=said)
    return said.getvalue()


def closed_days():
    days = DailyFile.objects.as_system().order_by("pk").values_list("day", flat=True)
    return [str(day) for day in dict.fromkeys(days)]


def final(kind, day, lei=BANK):
    file = DailyFile.objects.as_system().get(recipient=lei, kind=kind, day=day)
    return default_storage.open(file.stored_as).read().decode()


@pytest.mark.parametrize("job", ["due", "end-of-day"])
def test_after_a_stop_over_easter_the_days_are_caught_up_in_order_and_once(repository, job):
    repository.move_to("2026-04-01")
    repository.accept(on("2026-04-01", repo()))
    repository.move_to("2026-04-01T23:59:59")
    run(job)
    assert closed_days() == []
    repository.move_to("2026-04-09T00:00:00")
    run(job)
    assert closed_days() == ["2026-04-01", "2026-04-02", "2026-04-07", "2026-04-08"]
    made = list(DailyFile.objects.as_system().values())
    run(job)
    assert list(DailyFile.objects.as_system().values()) == made


def test_a_final_file_is_the_live_one_with_its_checksum_and_is_never_rewritten(repository):
    repository.accept(repo())
    live = export("state")
    repository.move_to("2026-03-11")
    repository.accept(on("2026-03-11", repo("EROR")))
    run("due")
    assert final("state", "2026-03-10") == live == export("state", "--date", "2026-03-10")
    browser = repository.browser("read-only", BANK)
    listed = browser.get("/api/v1/end-of-day/").json()
    assert (listed["date"], len(listed["results"])) == ("2026-03-10", 9)
    for file in listed["results"]:
        assert hashlib.sha256(browser.get(file["url"]).getvalue()).hexdigest() == file["sha256"]
    with pytest.raises(DatabaseError, match="Cannot update"), transaction.atomic():
        DailyFile.objects.as_system().update(sha256="")


def test_a_large_repository_makes_the_same_files_on_all_its_cores(committed, monkeypatch, either_start):
    monkeypatch.setattr(end_of_day, "MANY_STATES", 0)
    committed.accept(repo())
    live = export("state")
    committed.move_to("2026-03-11")
    committed.accept(on("2026-03-11", repo("EROR")))
    run("end-of-day")
    assert "UTI1" in live and final("state", "2026-03-10") == live and DailyFile.objects.as_system().count() == 7 * 9


def test_a_delegate_gets_the_files_of_its_last_day(repository):
    repository.delegate(BANK, valid_to=date(2026, 3, 10))
    repository.accept(by(SERVICE, repo()), sender=SERVICE)
    repository.move_to("2026-03-12")
    run("due")
    assert ["UTI1" in final("state", day, SERVICE) for day in ("2026-03-10", "2026-03-11")] == [True, False]


def test_a_day_is_not_closed_while_one_of_its_files_has_no_verdict(repository):
    repository.move_to("2026-03-10T23:59:59")
    repository.receive(xml(repo()))
    repository.move_to("2026-03-11T00:00:01")
    assert "has no verdict yet" in run("end-of-day") and closed_days() == []
    run("due")
    assert "UTI1" in final("activity", "2026-03-10")


def test_a_failure_is_mailed_and_can_be_retried(repository, monkeypatch):
    operator = repository.browser("operator")
    repository.accept(repo())
    repository.move_to("2026-03-11T00:01:00")
    draft = end_of_day._drafted

    def failing_for_one_firm(viewer, *more):
        if SERVICE in viewer.leis:
            raise ZeroDivisionError
        return draft(viewer, *more)

    with monkeypatch.context() as patch:
        patch.setattr(end_of_day, "_drafted", failing_for_one_firm)
        for _ in range(MOST_ATTEMPTS):
            with pytest.raises(SystemExit):
                run("due")
    assert [mail.body.splitlines()[0] for mail in sent_mail()] == ["Failed: end-of-day job for 2026-03-10, attempt 1."]
    repository.move_to("2026-03-12T00:01:00")
    assert "has failed 3 times" in run("end-of-day")
    assert sent_mail()[1].body.startswith("Missed: end-of-day job for 2026-03-10 was due by 2026-03-11 06:00 UTC.")
    assert "ZeroDivisionError" in text_of(operator.get("/deadlines/?standing=missed"))

    retry = f"/deadlines/{Job.objects.get(kind='end-of-day', subject='2026-03-10').pk}/retry/"
    assert repository.browser("administrator", BANK).post(retry).status_code == 403
    operator.post(retry)
    run("due")
    assert closed_days() == ["2026-03-10", "2026-03-11"]
    assert DailyFile.objects.as_system().count() == 2 * 7 * 9
    assert len(sent_mail()) == 2
    assert "06:00 after each working day 1 0 1" in text_of(operator.get("/deadlines/"))


@pytest.mark.parametrize(("answered", "standing", "mails"), [("13:00:00", "0 0 1", 0), ("13:00:01", "1 0 0", 1)])
def test_feedback_is_due_within_sixty_minutes(repository, answered, standing, mails):
    operator = repository.browser("operator")
    repository.receive(xml(repo()))
    assert "60 minutes from receipt 0 1 0" in text_of(operator.get("/deadlines/"))
    repository.move_to(f"2026-03-10T{answered}")
    run("due")
    run("due")
    assert f"60 minutes from receipt {standing}" in text_of(operator.get("/deadlines/"))
    assert len(sent_mail()) == mails
