"""The demo's story, and what it sets up besides its market."""

from datetime import date
from decimal import Decimal

import pytest

from portal.demo import authorities, parties, story
from portal.demo.rates import make_up_rates
from portal.entities.models import Mandate
from portal.reference.models import Rate
from publication.models import AccessRequest
from publication.quality.figures import Figures, days_up_to
from submissions.log.models import LoggedReport, Submission
from submissions.rules.plausibility.declaring import CONCERNS


def test_made_up_rates_start_near_the_last_real_one_and_leave_it_alone(db):
    real = Rate.objects.create(day=date(2025, 6, 6), currency="USD", per_euro=Decimal("1.2"))
    make_up_rates(date(2026, 3, 10))
    first = Rate.objects.filter(is_made_up=True).earliest("day")
    assert abs(first.per_euro - real.per_euro) <= Decimal("0.006")
    assert Rate.objects.get(is_made_up=False) == real


def test_one_authority_has_its_mandate_and_another_is_waiting(repository):
    authorities.enrol()
    authorities.ask()
    assert set(Mandate.objects.values_list("authority", flat=True)) == {parties.SUPERVISOR.lei}
    assert AccessRequest.objects.count() == 1


@pytest.mark.slow
def test_the_story_has_late_reports_but_only_the_one_back_dated_report_that_it_means_to(repository, monkeypatch):
    smaller = {"WEEKS": 5, "_OPENING_DEALS": 250, "_EVENTS_OF_A_RECENT_DAY": 60, "_EVENTS_OF_AN_EARLIER_WEEK": 40}
    for name, value in (smaller | {"_SHARE_FAULTY": 0.3, "_SHARE_LATE": 0.5}).items():
        monkeypatch.setattr(story, name, value)
    monkeypatch.setattr(story._Story, "_run_at", lambda *_: None)  # no reconciliation and no files
    repository.move_to("2026-05-28")  # the last days begin with Whit Monday, a holiday of the analyst's bank
    story.tell(lambda progress: None)

    accepted = LoggedReport.objects.as_system().filter(category="")
    warned = [(finding.rule, row.submitter) for row in accepted.exclude(findings=None) for finding in row.all_findings]
    about_order = [(rule, sender) for rule, sender in warned if rule in ("back-dated", "replaces-later-report")]
    assert about_order == [("back-dated", parties.BANKS[0].lei)]
    supervisor = repository.viewer(parties.SUPERVISOR.lei)
    first_tries = Submission.objects.as_system().filter(file_name__contains="first-try", sender=story.WORSENING.lei)
    assert {(file.outcome.accepted, file.outcome.rejected > 0) for file in first_tries} == {(0, True)}
    rejected = Figures(supervisor, may_wait=True).of_reports(days_up_to(date(2026, 5, 27), 5))
    assert rejected[story.WORSENING.lei]["rejected"]
    assert accepted.filter(is_late=True, action="ETRM").exists()
    assert [sender for rule, sender in warned if rule in CONCERNS] == [parties.BANKS[0].lei] * 5
