"""A sandbox's clock, and the weeks that it publishes on the way."""

import io
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.urls import reverse

from portal.db import installation
from portal.db.installation import Installation
from portal.jobs import registry
from portal.jobs.kinds import JobKind
from portal.jobs.models import Job
from portal.reference.models import Rate
from portal.standards import clock
from publication.models import Edition
from submissions.log.models import Submission
from tests.publication.weekly.weeks import lending, load_rates, publish, rows
from tests.reconciliation.pairs import listed
from tests.reports import NOW, on, repo, xml
from tests.submissions.views.test_pages import text_of

pytestmark = pytest.mark.slow


def test_trades_with_chosen_breaks_show_just_those_and_their_week_is_published(repository, bed):
    repository.accept(repo(), repo("COLU").but({"2.74": "2026-03-10"}))
    bed.press("other_side", breaks="rate")
    assert "on its way to" in bed.press("clock", moment="2026-03-14T09:00")
    assert [each["field"] for each in listed(repository)["UTI1"]["differences"]] == ["2.23"]
    assert [str(edition.friday) for edition in Edition.objects.all()] == ["2026-03-13"]
    assert not [job for job in Job.objects.all() if job.standing(clock.now()) != "met"]
    page = text_of(bed.browser.get("/test-bed/"))
    assert "Final end-of-day files: 4, from 10 Mar 2026 to 13 Mar 2026" in page
    assert "The weekly table: 13 Mar 2026" in page


class Daily(JobKind):
    """One that the test bed knows nothing of. On Wednesday a file comes in, and Thursday's fails."""

    name = "daily"
    duty = registry.kind_for("end-of-day").duty._replace(title="Daily")
    repository = None

    def due(self, now):
        return [self.plan(now.date())]

    def do(self, job, progress):
        if job.business_date.day == 11:
            self.repository.receive(xml(on("2026-03-11", repo())), name="meanwhile.xml")
        if job.business_date.day == 12:
            raise ValueError("It has a fault.")


def test_any_daily_job_is_played_on_its_day_and_a_file_that_comes_meanwhile_is_answered_then(
    repository, bed, monkeypatch
):
    monkeypatch.setattr(registry, "_paths", [*registry._paths, f"{__name__}.Daily"])
    monkeypatch.setattr(Daily, "repository", repository)
    moved = bed.move("2026-03-13T00:00Z")
    made = {played["job"]: played["days"] for played in moved["made"]}
    assert made["daily"] == ["2026-03-10", "2026-03-11", "2026-03-13"]
    assert made["end-of-day"] == ["2026-03-11", "2026-03-12"]
    assert moved["undone"] == [{"job": "daily", "title": "Daily", "days": ["2026-03-12"]}]
    assert (moved["status"], moved["progress"], moved["now"]) == ("done", 1, "2026-03-13T00:00:00Z")
    file = Submission.objects.as_system().get()
    assert file.received_at == file.outcome.answered_at == NOW + timedelta(hours=12)


def test_a_file_is_received_by_the_clock_as_it_is_then(repository, bed):
    Installation.objects.update(moved_to=NOW + timedelta(days=1))  # as another process does
    assert repository.receive(xml(repo())).received_at == NOW + timedelta(days=1)


def test_a_second_move_a_move_back_and_a_move_of_ten_years(bed):
    assert "only forward" in bed.post("clock", moment="2026-03-09T12:00Z").json()["moment"][0]
    assert "as far as 2027-03-11" in bed.post("clock", moment="2036-03-10T12:00Z").json()["moment"][0]
    assert "Unknown" in bed.post("clock", to="2026-03-11T12:00Z").json()["to"][0]
    answers = [bed.post("clock", moment=f"2026-03-10T{hour}:00Z") for hour in (13, 13, 14)]
    assert [answer.status_code for answer in answers] == [202, 202, 409]
    assert Job.objects.filter(kind="clock").count() == 1
    said = io.StringIO()
    call_command("clock", "2026-03-10T15:00", stdout=said)
    assert said.getvalue() == "The clock reads 2026-03-10 15:00:00 UTC.\n"


def test_carried_rates_are_marked_until_the_real_ones_come(repository, bed):
    repository.accept(lending("1173300", currency="USD"))
    publish(repository)
    public = repository.browser()
    pages = ("/weekly/", "/weekly/2026-03-13/", reverse("weekly-charts"))
    for address in (*pages, "/api/v1/weekly/latest.json", "/api/v1/weekly/latest.csv"):
        assert b"carried forward" in public.get(address, follow=True).getvalue(), address
    assert "1000000.00" in {row["Aggregate amount lent"] for row in rows()}
    assert {str(day) for day in Rate.objects.values_list("day", flat=True)} == {"2026-02-27"}

    load_rates("2026-03-13")
    assert "replace those of 2026-02-27" in publish(repository)
    assert [edition.has_carried_rates for edition in Edition.objects.order_by("version")] == [True, False]
    assert "carried" not in str(rows())


def test_a_real_repository_never_carries_rates_forward(repository):
    installation.is_sandbox.cache_clear()
    load_rates("2026-03-12")
    repository.accept(repo())
    assert "rates of 2026-03-13 are not loaded" in publish(repository)
